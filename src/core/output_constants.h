/* The numbers in docs/outputs.md. They are all that its reference shares with the fast paths. */
#ifndef SCARP_CORE_OUTPUT_CONSTANTS_H
#define SCARP_CORE_OUTPUT_CONSTANTS_H

/* The error of a vote, in mean dissents: among clean fits, whose errors mostly cancel, and else. */
#define SCARP_ERROR_CLEAN 0.45
#define SCARP_ERROR_ROUGH 2
#define SCARP_ERROR_CLEAN_SPAN 4 /* the voters' mean span at which they are fully clean, */
#define SCARP_ERROR_JUMP 0.25    /* unless they dissent by this many tolerances */

/* Between stretched lines in a plane, only two lines vote. The rough factor grows by this many
 * times itself, fully from this stretch, and not at all from this dissent, in tolerances. */
#define SCARP_ERROR_LINES 3
#define SCARP_ERROR_LINES_STRETCH 8
#define SCARP_ERROR_LINES_JUMP 0.5

/* Voters that are all to one side, or narrow, share their mistakes. These many errors are added:
 * for remoteness, on a ramp in shares of that at which a gap begins, and for narrowness. */
#define SCARP_ERROR_REMOTE 3
#define SCARP_ERROR_REMOTE_FROM 0.6
#define SCARP_ERROR_REMOTE_FULLY 1.2
#define SCARP_ERROR_NARROW 2
#define SCARP_ERROR_UNBRIDGED 2 /* tolerances, in a gap that has no bridge */

/* The error of the bridge: in misfits, in reliefs, and in spreads for what no level answers. */
#define SCARP_ERROR_MISFIT 1.3
#define SCARP_ERROR_RELIEF 0.4
#define SCARP_ERROR_SPREAD 0.3
#define SCARP_ERROR_LEVER 8 /* what an unanswered slope counts, beside an unanswered value */

/* Voters tell no slope in a direction that has under about this share of their variance. */
#define SCARP_GRADIENT_BLIND 0.03

#endif
