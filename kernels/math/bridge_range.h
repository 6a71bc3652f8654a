/* The range of the cells that a bridge uses, and how well planes explain them. Where they do not,
 * as beside a cliff, the answer is kept within that range. Include the lanes first. */
#ifndef SCARP_MATH_BRIDGE_RANGE_H
#define SCARP_MATH_BRIDGE_RANGE_H

#include "math/gap.h"

/* Squares of stored values span more than a real does, so they are also summed magnified. */
#define SCARP_SQUARES_GAIN ((real)(SCARP_DOUBLE ? 0x1p600 : 0x1p66))
#define SCARP_SQUARES_ROOT_LOSS ((real)(SCARP_DOUBLE ? 0x1p-300 : 0x1p-33))
#define SCARP_SMALL_SQUARES ((real)(SCARP_DOUBLE ? 0x1p-500 : 0x1p-40))

typedef struct scarp_bridge_range {
    lanes mass, centre; /* the weight so far, and the running mean of the vote and the cells */
    lanes low, high;    /* above that */
    lanes say;          /* that the remainder gave the last level */
    lanes misfit, relief;
} scarp_bridge_range;

typedef struct scarp_range_level {
    lanes say; /* the most that a cell counts */
    lanes squares, magnified;
} scarp_range_level;

/* A cell enters the range from the centre, so the vote or a level must have found that first. */
SCARP_MATH lanes scarp_range_settled(const scarp_bridge_range *range) {
    return scarp_ramp(lanes_sqrt(lanes_sqrt(range->mass)), 0, SCARP_RANGE_SETTLED);
}

/* `asked` is the length of the remainder. */
SCARP_MATH lanes scarp_range_say(lanes asked) {
    return lanes_min(asked * (real)(1 / SCARP_RANGE_REMAINDER), lanes_of(1));
}

/* `rise` is above the centre. */
SCARP_MATH void scarp_range_widen(scarp_bridge_range *range, lanes rise) {
    range->low = lanes_min(range->low, rise);
    range->high = lanes_max(range->high, rise);
}

SCARP_MATH void scarp_range_add(scarp_bridge_range *range, scarp_range_level *level, lanes taper,
                                lanes weight, lanes rise) {
    scarp_range_widen(range, rise * lanes_min(taper * (real)(1 / SCARP_RANGE_RIM), level->say));
    level->squares += weight * rise * rise;
    level->magnified += weight * rise * (rise * SCARP_SQUARES_GAIN);
}

/* The root of the level's sum of squares. */
SCARP_MATH lanes scarp_range_norm(const scarp_range_level *level) {
    const lanes large = lanes_of(SCARP_SMALL_SQUARES);
    const lanes small = lanes_max(level->magnified, lanes_of(0)); /* a new base can cancel it */
    return lanes_sqrt(lanes_select(level->squares > large, level->squares, small)) *
           lanes_select(level->squares > large, lanes_of(1), lanes_of(SCARP_SQUARES_ROOT_LOSS));
}

/* The squares of a level's rises about their mean and about their plane. They are in units of the
 * norm's square, which may itself be out of range. */
typedef struct scarp_level_fit {
    lanes norm, varied, unexplained;
} scarp_level_fit;

/* `mean` is the level's, above the centre. */
SCARP_MATH void scarp_range_level_end(scarp_bridge_range *range, lanes asked, lanes weight,
                                      lanes mean, scarp_level_fit fit) {
    const lanes settled = scarp_range_settled(range), say = scarp_range_say(asked);
    const lanes left = lanes_max(fit.unexplained, lanes_of(0)),
                varied = lanes_max(fit.varied, lanes_of(0));
    range->misfit +=
        asked * fit.norm *
        (left /
         lanes_sqrt(left + varied * (real)(SCARP_FAINT_MISFIT * SCARP_FAINT_MISFIT) + REAL_MIN));
    range->relief += asked * fit.norm * lanes_sqrt(varied);
    range->mass += say * weight;
    const lanes shift = say * weight / (range->mass + REAL_MIN) * mean;
    range->centre += shift;
    range->low = lanes_min(range->low - settled * shift, lanes_of(0));
    range->high = lanes_max(range->high - settled * shift, lanes_of(0));
}

/* From 0, where planes explain the cells, to 1. */
SCARP_MATH lanes scarp_range_unevenness(const scarp_bridge_range *range) {
    return scarp_ramp(range->misfit / (range->relief + REAL_MIN), SCARP_PLANAR_MISFIT,
                      SCARP_UNEVEN_MISFIT);
}

/* How far an answer is beyond the range. */
SCARP_MATH lanes scarp_range_excess(const scarp_bridge_range *range, lanes answer) {
    const lanes rise = answer - range->centre;
    return rise - lanes_min(lanes_max(rise, range->low), range->high);
}

#endif
