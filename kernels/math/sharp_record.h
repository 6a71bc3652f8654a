/* What `sharp` keeps per node, as arrays of reals. Include the lanes first.
 *
 * docs/sharp.md gives the method. Each step is a sweep of the neighbours, the node included:
 *
 *   sharp_plane.h   two sweeps of their values             writes the node's offer
 *   sharp_side.h    one sweep of their values and offers
 *   sharp_refine.h  one sweep of their values              writes the node's record
 *   sharp_edge.h    beside a jump, five sweeps more        amends it
 *   sharp_blend.h   two sweeps of the records near a query
 *
 * Lengths are in radii of the node's own ball, which the caller keeps: its reach, or the stencil
 * radius. Coefficients have `space` axes, so the blend knows nothing of the sphere. */
#ifndef SCARP_MATH_SHARP_RECORD_H
#define SCARP_MATH_SHARP_RECORD_H

#include "core/sharp_constants.h"

/* Keeps a stencil of equal values from dividing by zero. It is far below any stored difference, and
 * far enough above underflow that its products stay normal numbers, which are faster. */
#define SCARP_SHARP_TINY ((real)(SCARP_DOUBLE ? 0x1p-960 : 0x1p-100))

/* A polynomial with no constant: n slopes, then the factor of u[a] * u[b] for each b <= a. */
#define SCARP_SHARP_PACKED(a, b) ((a) * ((a) + 1) / 2 + (b))
#define SCARP_SHARP_TERMS(n) ((n) + SCARP_SHARP_CURVED(n) * SCARP_SHARP_PACKED(n, 0))
#define SCARP_SHARP_MAX_TERMS SCARP_SHARP_TERMS(SCARP_AXES < 3 ? SCARP_AXES : 3)

enum {
    SCARP_OFFER_HEIGHT,    /* of the node's plane, above its value */
    SCARP_OFFER_INDICATOR, /* the plane's mean residual */
    SCARP_OFFER_LEVEL,     /* the same for a level plane through the node, on its side alone */
    SCARP_OFFER_SLOPE
};
#define SCARP_OFFER_SIZE(space) (SCARP_OFFER_SLOPE + (space))

enum {
    SCARP_RECORD_VALUE,
    SCARP_RECORD_LOW, /* bounds on the node's opinion */
    SCARP_RECORD_HIGH,
    SCARP_RECORD_SPAN,       /* beyond this distance the polynomial stays as it is */
    SCARP_RECORD_SHARE,      /* of a vote, at the node: nodes in a crowd share one */
    SCARP_RECORD_TOLERANCE,  /* the disagreement that noise explains */
    SCARP_RECORD_NARROWNESS, /* of the stencil: see gap.h */
    SCARP_RECORD_TERMS
};
/* After the terms comes the tilt: the share's slope over the share. It is 0 but beside an edge. */
#define SCARP_RECORD_TILT(space) (SCARP_RECORD_TERMS + SCARP_SHARP_TERMS(space))
#define SCARP_RECORD_SIZE(space) (SCARP_RECORD_TILT(space) + (space))
#define SCARP_RECORD_MAX_SIZE (SCARP_RECORD_TERMS + SCARP_SHARP_MAX_TERMS + SCARP_AXES)

#endif
