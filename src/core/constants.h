/* The numbers in docs/method.md. They are all that the reference shares with the fast paths. */
#ifndef SCARP_CORE_CONSTANTS_H
#define SCARP_CORE_CONSTANTS_H

#define SCARP_EARTH_RADIUS 6371008.8 /* the mean radius, in metres */

/* k: the rank of the neighbour that sets a local stencil or support in n dimensions. */
#define SCARP_NEIGHBOURS(n) (4 * (n) + 4)
#define SCARP_MAX_NEIGHBOURS 40 /* bounds every method's ranks */

#define SCARP_SUPPORT_MARGIN (1.0 / 32) /* eta */
#define SCARP_TIE_GUARD 1e-6            /* g */
#define SCARP_RANK_THRESHOLD 1e-4       /* tau */
#define SCARP_MIN_EVIDENCE 3            /* nodes beyond those that a plane fits exactly */
#define SCARP_RELATIVE_EPSILON 5e-4     /* c */
#define SCARP_LOCAL_EPSILON 0.05        /* a node's own epsilon, over the rise of its plane */
#define SCARP_WENO_CONTRAST 1e3   /* between a flat or thin stencil and the others in a support */
#define SCARP_POSITIVE_FLOOR 1e-4 /* of the lowest reading, where all are positive */
#define SCARP_OVERSHOOT 0.25 /* of the range of all readings: the most that sharp passes it by */
#define SCARP_OFFSET_SHARE 0x1p-6 /* values that differ by less of their size share an offset */
#define SCARP_OFFSET_PAIRS 16
#define SCARP_SINGLE_SPAN 140  /* in powers of two, from the least value to the largest */
#define SCARP_FLOAT_TAIL 1e-30 /* a float below this does not count in that span */
#define SCARP_SPREAD_TRIM 3    /* readings ignored at each end */
#define SCARP_MIN_RADIUS 1e-36 /* keeps a reach and its inverse within float's range */
#define SCARP_MAX_STRETCH 1e9  /* and its inverse is the least */

/* Shape lengths in one radius, for the weights that are cut off. */
#define SCARP_GAUSSIAN_LENGTHS 3
#define SCARP_MATERN_LENGTHS 7

#endif
