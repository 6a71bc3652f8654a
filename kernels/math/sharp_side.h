/* Step 2 of `sharp`: a node takes its slope and noise scale from the best offers around it, so
 * that beside a cliff it follows its own side. Include the lanes first. */
#ifndef SCARP_MATH_SHARP_SIDE_H
#define SCARP_MATH_SHARP_SIDE_H

#include "math/sharp_pair.h"

typedef struct scarp_sharp_side {
    lanes least;             /* noise */
    lanes yardstick;         /* the badness of the node's own plane */
    lanes trust, badness;    /* sums over the offers, */
    lanes slope[SCARP_AXES]; /* in space */
    lanes low, high;         /* of the rises */
    lanes crowd;
} scarp_sharp_side;

/* The WENO weight, (taper / badness)^4, scaled so that its products stay within float's
 * range. With a lower power of the taper, round-off at the rim would admit a very good offer. */
SCARP_MATH lanes scarp_sharp_trust(const scarp_sharp_side *side, lanes taper, lanes badness) {
    lanes ratio = taper * (side->yardstick * (real)0.03) / badness;
    ratio *= ratio;
    return ratio * ratio;
}

/* Takes two numbers of the node's own offer. */
SCARP_MATH void scarp_sharp_side_begin(scarp_sharp_side *side, int space, lanes indicator,
                                       lanes level) {
    side->least = indicator * (real)SCARP_SHARP_FLOOR + SCARP_SHARP_TINY;
    side->yardstick = indicator + side->least;
    lanes badness = level + side->least;
    side->trust = scarp_sharp_trust(side, lanes_of(1), badness);
    side->badness = side->trust * badness;
    scarp_sharp_clear(space, side->slope);
    side->low = side->high = side->crowd = lanes_of(0);
}

/* A neighbour's offer in the node's terms. */
typedef struct scarp_sharp_bid {
    lanes height, indicator, slope[SCARP_AXES];
} scarp_sharp_bid;

/* `zoom` is the radius of the node's ball over that of the neighbour's, and may be infinite. */
SCARP_MATH scarp_sharp_bid scarp_sharp_bid_of(int space, lanes rise, const lanes *offer,
                                              lanes zoom) {
    scarp_sharp_bid bid;
    bid.height = rise + offer[SCARP_OFFER_HEIGHT];
    bid.indicator = offer[SCARP_OFFER_INDICATOR];
    zoom = lanes_min(zoom, lanes_of((real)SCARP_SHARP_MAX_ZOOM));
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        bid.slope[a] = zoom * offer[SCARP_OFFER_SLOPE + a];
    }
    return bid;
}

SCARP_MATH void scarp_sharp_side_add(scarp_sharp_side *side, int space,
                                     const scarp_sharp_pair *pair, const scarp_sharp_bid *bid) {
    lanes miss = bid->height;
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        miss -= pair->offset[a] * bid->slope[a];
    }
    lanes badness = lanes_abs(miss) * (real)SCARP_SHARP_MISS_SHARE + (bid->indicator + side->least);
    lanes trust = scarp_sharp_trust(side, pair->taper, badness);
    side->trust += trust;
    side->badness += trust * badness;
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        side->slope[a] += trust * bid->slope[a];
    }

    lanes rise = pair->rise * lanes_min(pair->taper * (real)(1 / SCARP_SHARP_RIM), lanes_of(1));
    side->low = lanes_min(side->low, rise);
    side->high = lanes_max(side->high, rise);

    lanes taper2 = pair->taper * pair->taper;
    lanes taper4 = taper2 * taper2;
    side->crowd += taper4 * taper4;
}

#endif
