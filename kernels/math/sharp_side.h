/* Step 2 of `sharp`: a node takes its slope and noise scale from the best offers around it, so
 * that beside a cliff it follows its own side. Include the lanes first. */
#ifndef SCARP_MATH_SHARP_SIDE_H
#define SCARP_MATH_SHARP_SIDE_H

#include "math/sharp_pair.h"

typedef struct scarp_sharp_side {
    lanes indicator, level;  /* of the node's own offer */
    lanes rivalry;           /* how far the other offers count, from 0 to 1 */
    lanes best;              /* the least badness over taper so far, which has a trust of 1 */
    lanes trust, badness;    /* sums over the offers, */
    lanes slope[SCARP_AXES]; /* in space */
    lanes low, high;         /* of the rises */
    lanes lesser_rise;       /* the largest that is no jump */
    lanes crowd;
} scarp_sharp_side;

/* From two numbers of the node's own offer. 0 where its plane is clean, and needs no other. */
SCARP_MATH lanes scarp_sharp_rivalry(lanes indicator, lanes level) {
    const lanes clean = level * (real)SCARP_SHARP_CLEAN_PLANE + SCARP_SHARP_TINY;
    return lanes_min(lanes_max(indicator / clean - (real)1, lanes_of(0)), lanes_of(1));
}

SCARP_MATH void scarp_sharp_side_begin(scarp_sharp_side *side, int space, lanes indicator,
                                       lanes level) {
    side->indicator = indicator;
    side->level = level;
    side->rivalry = scarp_sharp_rivalry(indicator, level);
    side->best = level + SCARP_SHARP_TINY;
    side->trust = side->badness = lanes_of(0);
    scarp_sharp_clear(space, side->slope);
    side->low = side->high = side->lesser_rise = side->crowd = lanes_of(0);
}

/* What an offer leaves of the sums so far, and its own weight in them. */
typedef struct scarp_sharp_trust {
    lanes kept, weight;
} scarp_sharp_trust;

SCARP_MATH void scarp_sharp_follow(int space, scarp_sharp_trust trust, const lanes *slope,
                                   lanes *sum) {
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        sum[a] = sum[a] * trust.kept + trust.weight * slope[a];
    }
}

/* Adds an offer with the WENO weight (taper / badness)^4. Badnesses can be any number of decades
 * apart, so the sums are held relative to the largest weight so far. */
SCARP_MATH scarp_sharp_trust scarp_sharp_side_trust(scarp_sharp_side *side, int space, lanes taper,
                                                    lanes badness, const lanes *slope) {
    const lanes rival = side->best * taper;
    const lanes per_larger = (real)1 / lanes_later(rival, badness);
    lanes trust = rival * per_larger, kept = badness * per_larger;
    side->best *= kept;
    trust *= trust;
    trust *= trust;
    kept *= kept;
    kept *= kept;
    side->trust = side->trust * kept + trust;
    side->badness = side->badness * kept + trust * badness;
    const scarp_sharp_trust found = {kept, trust};
    scarp_sharp_follow(space, found, slope, side->slope);
    return found;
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

/* The part of the sweep that needs no offers. */
SCARP_MATH void scarp_sharp_side_measure(scarp_sharp_side *side, const scarp_sharp_pair *pair) {
    const lanes rise = pair->rise * scarp_sharp_within_rim(pair);
    side->low = lanes_min(side->low, rise);
    side->high = lanes_max(side->high, rise);
    const lanes taper2 = pair->taper * pair->taper, taper4 = taper2 * taper2;
    side->crowd += taper4 * taper4;
}

SCARP_MATH lanes scarp_sharp_badness(lanes indicator, lanes miss, lanes least) {
    return lanes_abs(miss) * (real)SCARP_SHARP_MISS_SHARE + (indicator + least);
}

SCARP_MATH scarp_sharp_trust scarp_sharp_side_add(scarp_sharp_side *side, int space,
                                                  const scarp_sharp_pair *pair,
                                                  const scarp_sharp_bid *bid) {
    scarp_sharp_side_measure(side, pair);
    const lanes below_jump = side->indicator * (real)SCARP_SHARP_JUMP - lanes_abs(pair->rise);
    side->lesser_rise =
        lanes_max(side->lesser_rise,
                  lanes_min(lanes_abs(pair->rise * scarp_sharp_within_rim(pair)), below_jump));

    lanes miss = bid->height;
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        miss -= pair->offset[a] * bid->slope[a];
    }
    const lanes at_rim =
        (real)SCARP_SHARP_FLOOR - pair->taper * (real)(SCARP_SHARP_FLOOR / SCARP_SHARP_FLOOR_RIM);
    const lanes least = lanes_max(side->indicator * at_rim, lanes_of(SCARP_SHARP_TINY));
    const lanes taper =
        lanes_select(pair->r2 > lanes_of(0), pair->taper * side->rivalry, lanes_of(1));
    return scarp_sharp_side_trust(side, space, taper,
                                  scarp_sharp_badness(bid->indicator, miss, least), bid->slope);
}

/* Without rivalry, this and _measure take the place of _add. */
SCARP_MATH void scarp_sharp_side_take_own(scarp_sharp_side *side, int space, const lanes *offer) {
    side->trust = lanes_of(1);
    side->best = side->badness = scarp_sharp_badness(
        offer[SCARP_OFFER_INDICATOR], offer[SCARP_OFFER_HEIGHT], lanes_of(SCARP_SHARP_TINY));
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        side->slope[a] = offer[SCARP_OFFER_SLOPE + a];
    }
}

/* Ends the sweep with the level plane's offer. Its misfit has a share of any jump, however high, so
 * where it clearly beats the node's own plane it is capped by the rises on this side. */
SCARP_MATH scarp_sharp_trust scarp_sharp_side_finish(scarp_sharp_side *side, int space) {
    const lanes beaten =
        lanes_max(side->level * (real)SCARP_SHARP_LEVEL_LEAD - side->indicator, lanes_of(0));
    const lanes own_side = side->lesser_rise * (real)SCARP_SHARP_LEVEL_CAP + beaten;
    const lanes badness = lanes_min(side->level, own_side) + SCARP_SHARP_TINY;
    lanes slope[SCARP_AXES];
    scarp_sharp_clear(space, slope);
    return scarp_sharp_side_trust(side, space, side->rivalry, badness, slope);
}

#endif
