/* The numbers in docs/sharp.md. They are all that its reference shares with the fast paths. */
#ifndef SCARP_CORE_SHARP_CONSTANTS_H
#define SCARP_CORE_SHARP_CONSTANTS_H

#include "core/constants.h"

/* In n dimensions: K, the rank that sets a node's reach, and k, the rank that sets a support. */
#define SCARP_SHARP_STENCIL_RANK(n) ((n) < 5 ? 8 * (n) + 2 : SCARP_MAX_NEIGHBOURS)
#define SCARP_SHARP_SUPPORT_RANK(n) (4 * (n) + 2)
#define SCARP_SHARP_CURVED(n) ((n) <= 3) /* quadratics; planes above that */

/* The order of a plane's damping. A quadratic may take what its slope misses for curvature, so it
 * needs the higher one, which has more round-off. */
#define SCARP_SHARP_DAMPING(n) (2 + SCARP_SHARP_CURVED(n))

/* A stencil's radius is at most this many distances to its median node, and at least this share of
 * the node radius. */
#define SCARP_SHARP_STRAY 8
#define SCARP_SHARP_LEAST_SHARE 1e-15

/* What keeps round-off from deciding anything. */
#define SCARP_SHARP_FLOOR 1e-5        /* the least badness on the rim, in indicators */
#define SCARP_SHARP_FLOOR_RIM 1e-3    /* the part of 1 - r^2 over which that falls to 0 */
#define SCARP_SHARP_LEAST_MISFIT 0.01 /* added to an indicator, in mean rises */
#define SCARP_SHARP_FAINT 1e-4        /* a total weight this small is no evidence */
#define SCARP_SHARP_PLANE_RIDGE 3e-3  /* ridges, over the trace of the offsets' moments */
#define SCARP_SHARP_STEP_RIDGE 1e-3
#define SCARP_SHARP_MAX_ZOOM 1e3 /* between the balls of two neighbours */

/* Choosing a side. */
#define SCARP_SHARP_LEVEL_WIDTH 0.2  /* of the mean rise: a neighbour this close is level */
#define SCARP_SHARP_MISS_SHARE 0.25  /* what missing the node counts, beside the indicator */
#define SCARP_SHARP_CLEAN_PLANE 0.15 /* in level misfits: an indicator with no rival */
#define SCARP_SHARP_JUMP 2           /* in indicators: a rise that a level plane may disown */
#define SCARP_SHARP_LEVEL_LEAD 3     /* if it fits this many times better than the tilted one, */
#define SCARP_SHARP_LEVEL_CAP 1000   /* to be at most this many times as bad as any lesser rise */

/* Refining. */
#define SCARP_SHARP_OUTLIER 20  /* in noise scales: a residual this large at the rim is foreign */
#define SCARP_SHARP_CORE 0.03   /* r^2 within which neighbours count alike */
#define SCARP_SHARP_SHRINK 0.25 /* the ridge towards a flat polynomial, at a roughness of 1 */

/* Limiting. */
#define SCARP_SHARP_RIM 0.125         /* the part of 1 - r^2 over which a value enters the range */
#define SCARP_SHARP_CLEAN_MISFIT 0.01 /* in ranges: a fit this close earns half the confidence */
#define SCARP_SHARP_MARGIN 2          /* beyond the range, in ranges, with full confidence */
#define SCARP_SHARP_ROUGH 0.25        /* the roughness that halves the span of one ball radius */
#define SCARP_SHARP_CLEAN_SPAN 3      /* the radii that full confidence adds to it */

/* Fitting an edge. */
#define SCARP_SHARP_OWN_SIDE 0.5 /* in tolerances: such a residual is no sign of a jump */
#define SCARP_SHARP_EDGE_GATE 3  /* the least foreignness of an edge: 2 a node beyond it */
#define SCARP_SHARP_EDGE_STEPS 5
#define SCARP_SHARP_EDGE_GROWTH 1.25  /* before each step, since a clean edge only steepens */
#define SCARP_SHARP_EDGE_RIDGE 2.5e-5 /* over the neighbours' weight */
#define SCARP_SHARP_STRICTNESS 8      /* an edge that leaves 1/8 unexplained is ignored */
#define SCARP_SHARP_EDGE_GAIN 0.4     /* a fit to separable sides is too sure of itself */
#define SCARP_SHARP_EDGE_TOLERANCE 4  /* the tolerances that a clear edge adds */
#define SCARP_SHARP_LEAST_VOTE 1e-3   /* of a node's share, however far beyond its edge */

/* Blending. The tolerance is the sum of these many noise scales and ranges. */
#define SCARP_SHARP_NOISE_TOLERANCE 6
#define SCARP_SHARP_RANGE_TOLERANCE 0.125
#define SCARP_SHARP_AGREEMENT 0.15   /* in tolerances: a smaller dissent costs no say */
#define SCARP_SHARP_MEANS_VOTE 1e-32 /* of the weight: the mean stands if no opinion is near it */

/* Linked channels make up what the limits cut from their sum, less this many times the signs that
 * they are no fractions. */
#define SCARP_SHARP_BALANCE_DOUBT 4

/* Every label's vote is tilted by this much more along the first axis, and along each next one by
 * this share of that, which no lattice has. So round-off does not settle a tie. */
#define SCARP_SHARP_TIE_TILT 0.01
#define SCARP_SHARP_TIE_SHARE 0.7183

#endif
