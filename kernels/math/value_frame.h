/* How a channel's values are stored in the working precision, and how answers come back.
 *
 * No value may cost another its digits, so nothing is subtracted from them, and they are scaled by
 * a power of two. In single precision, doubles are split in two floats: a base, and the rest. Fits
 * take differences of both, and a blend works relative to the base of the query's nearest node. */
#ifndef SCARP_MATH_VALUE_FRAME_H
#define SCARP_MATH_VALUE_FRAME_H

#include "core/backend.h"
#include "math/extremes.h"

/* Stored magnitudes stay below 2 to this power, which leaves room for sums and weights. */
#define SCARP_STORED_TOP(is_double) ((is_double) ? 400 : 58)

/* A sum of weights under this may have lost terms that matter. */
#define SCARP_SOUND_SUM_IN(is_double) ((is_double) ? 0x1p-700 : 0x1p-55)

typedef struct scarp_value_frame {
    double centre;         /* 0, but for a global weight: there every node is a neighbour */
    double scale, unscale; /* a value is stored as (value - centre) * scale */
    double spread;         /* in the caller's unit */
    double low, high;      /* likewise: the limits of answers */
    double stored_spread;
    double least_sum;       /* of weights, for their products with the values to be sound */
    double log2_knee, knee; /* see scarp_log2_factor */
    double period;          /* of an angle */
    scarp_kind kind; /* the numbers above are of a log channel's logarithms, but the limits */
    int linked;      /* see core/coding.h */
    bool is_split, is_zero; /* the latter if every value is */
    bool needs_double;      /* the values span more than single precision can */
} scarp_value_frame;

SCARP_MATH bool scarp_can_split(const scarp_setup *setup) {
    return setup->options.precision == SCARP_PRECISION_SINGLE &&
           setup->support != SCARP_SUPPORT_GLOBAL;
}

/* Floats are split too, with no rest, where most of them share a large offset: sums of them would
 * lose what they differ by. Pairs of rows from all over the array vote on that. */
SCARP_MATH int64_t scarp_voting_row(int voter, int64_t rows) {
    return (int64_t)((uint64_t)((uint32_t)voter * 0x9e3779b9U) * (uint64_t)rows >> 32);
}

SCARP_MATH int scarp_offset_vote(double one, double other) {
    const double gap = fabs(one - other), least = fabs(one) * SCARP_OFFSET_SHARE;
    return (gap < least) - (gap >= least);
}

SCARP_MATH int scarp_exponent_of(double magnitude) {
    int exponent = 0;
    frexp(fmin(magnitude, DBL_MAX), &exponent);
    return exponent;
}

/* The limit that the lowest values imply. For the highest, negate them and the result. */
SCARP_MATH double scarp_implied_limit(double lowest, double last_of_the_lowest, double overshoot) {
    /* Nor may an answer overflow a float, unless a reading does. */
    const double least = lowest > 0    ? fmax(lowest * SCARP_POSITIVE_FLOOR, fmin(lowest, DBL_MIN))
                         : lowest == 0 ? 0
                         : lowest >= -FLT_MAX ? -(double)FLT_MAX
                                              : -DBL_MAX;
    return lowest == last_of_the_lowest ? lowest : fmax(least, lowest - overshoot);
}

/* A given limit that an implied one would cross replaces both. */
SCARP_MATH void scarp_set_limits(scarp_value_frame *frame, const scarp_extremes *extremes,
                                 scarp_method method, const scarp_channel_options *given) {
    double lows[] = {extremes->low[0], extremes->low[SCARP_SPREAD_TRIM]};
    double highs[] = {extremes->high[0], extremes->high[SCARP_SPREAD_TRIM]};
    for (int i = 0; i < 2 && given->kind == SCARP_LOG; i++) {
        lows[i] = fmin(exp(lows[i]), DBL_MAX);
        highs[i] = fmin(exp(highs[i]), DBL_MAX);
    }
    const double share = method == SCARP_METHOD_SHARP ? SCARP_OVERSHOOT : 0;
    const double overshoot = highs[0] * share - lows[0] * share;
    const double low = scarp_implied_limit(lows[0], lows[1], overshoot);
    const double high = -scarp_implied_limit(-highs[0], -highs[1], overshoot);
    const bool any = extremes->count > 0;
    frame->low = !isnan(given->low) ? given->low : any ? fmin(low, given->high) : -HUGE_VAL;
    frame->high = !isnan(given->high) ? given->high : any ? fmax(high, given->low) : HUGE_VAL;
}

SCARP_MATH void scarp_set_spread(scarp_value_frame *frame, const scarp_extremes *extremes,
                                 const scarp_setup *setup) {
    const int64_t quarter = extremes->count / 4;
    const int trim = quarter < SCARP_SPREAD_TRIM ? (int)quarter : SCARP_SPREAD_TRIM;
    const double low = extremes->low[trim], high = extremes->high[trim];
    const double range = high > low ? high - low : extremes->high[0] - extremes->low[0];
    frame->spread = setup->options.spread > 0 ? setup->options.spread
                    : range > 0               ? fmin(range, DBL_MAX)
                                              : 1;
    const bool centres = setup->support == SCARP_SUPPORT_GLOBAL && extremes->count > 0;
    frame->centre = !centres ? 0 : low == high ? low : low / 2 + high / 2;
}

/* The largest value is stored near 2^20, or higher if that keeps the least from underflow. */
SCARP_MATH void scarp_set_scale(scarp_value_frame *frame, const scarp_extremes *extremes,
                                bool in_double, bool is_global) {
    const double largest =
        fmax(extremes->high[0] - frame->centre, frame->centre - extremes->low[0]);
    const int top = largest > 0 ? scarp_exponent_of(largest) : 0;
    const int span =
        is_global || !(extremes->least < largest) ? 0 : top - scarp_exponent_of(extremes->least);
    const int most = SCARP_STORED_TOP(in_double);
    int exponent = top - (span < 60 ? 20 : span - 40 < most ? span - 40 : most);
    exponent = exponent > 1000 ? 1000 : exponent < -1000 ? -1000 : exponent;
    frame->is_zero = !(largest > 0);
    frame->scale = ldexp(1.0, -exponent);
    frame->unscale = ldexp(1.0, exponent);
    frame->needs_double = !in_double && span > SCARP_SINGLE_SPAN;
    frame->least_sum = fmax(SCARP_SOUND_SUM_IN(in_double),
                            ldexp(1.0, (in_double ? -1000 : -110) - (top - span - exponent)));
}

SCARP_MATH scarp_value_frame scarp_value_frame_of(const scarp_extremes *extremes,
                                                  const scarp_setup *setup,
                                                  const scarp_channel_options *given,
                                                  scarp_type type, int offset_votes) {
    const scarp_options *options = &setup->options;
    const bool in_double = options->precision == SCARP_PRECISION_DOUBLE;
    const bool is_global = setup->support == SCARP_SUPPORT_GLOBAL;
    scarp_value_frame frame;
    scarp_set_limits(&frame, extremes, options->method, given);
    scarp_set_spread(&frame, extremes, setup);
    scarp_set_scale(&frame, extremes, in_double, is_global);
    offset_votes +=
        SCARP_OFFSET_PAIRS * (scarp_offset_vote(extremes->low[0], extremes->high[0]) > 0);
    const bool has_doubles = type == SCARP_FLOAT64 || given->kind != SCARP_NUMBER;
    frame.is_split =
        scarp_can_split(setup) && given->kind != SCARP_LABEL && (has_doubles || offset_votes > 0);
    frame.period = given->period;
    frame.kind = given->kind;
    frame.linked = options->method == SCARP_METHOD_SHARP ? given->linked : 0;
    frame.stored_spread = fmin(fmax(frame.spread * frame.scale, in_double ? DBL_MIN : FLT_MIN),
                               in_double ? DBL_MAX : FLT_MAX);

    /* With a local epsilon the knee only places the factors within a float's range. As a power of
     * two it does not even change their rounding. */
    frame.log2_knee = log2(frame.scale) +
                      (scarp_has_local_epsilon(setup) ? scarp_exponent_of(frame.spread) - 24
                       : options->epsilon > 0 ? log2(options->epsilon) / options->indicator_power
                                              : log2(SCARP_RELATIVE_EPSILON) + log2(frame.spread));
    frame.knee = exp2(frame.log2_knee);
    return frame;
}

/* Linked channels and labels have a fit and a vote of their own. */
SCARP_MATH bool scarp_is_joint(const scarp_value_frame *frame) {
    return frame->linked || frame->kind == SCARP_LABEL;
}

SCARP_MATH bool scarp_can_share_a_group(const scarp_value_frame *one,
                                        const scarp_value_frame *other) {
    return one->linked == other->linked && scarp_is_joint(one) == scarp_is_joint(other);
}

/* Linked channels are compared in the unit of the largest. Each offers this, */
SCARP_MATH double scarp_offered_unit(const scarp_value_frame *frame) {
    return frame->is_zero ? 0 : frame->unscale;
}

/* and its stored values are then multiplied by this power of two. 0 if they have no size. */
SCARP_MATH float scarp_gain(const scarp_value_frame *frame, double unit) {
    return frame->is_zero || !frame->linked ? 0 : (float)fmax(frame->unscale / unit, 0x1p-60);
}

/* Halved on the way, since a difference of finite values can overflow. */
SCARP_MATH double scarp_value_stored(const scarp_value_frame *frame, double value) {
    return (value * 0.5 - frame->centre * 0.5) * (2 * frame->scale);
}

/* The limits of an answer that is written as `type`: finite, and not 0 if they were not. */
SCARP_MATH double scarp_least_answer(double low, scarp_type type) {
    const double least = low > 0 && type == SCARP_FLOAT32 ? FLT_TRUE_MIN : -DBL_MAX;
    return low > least ? low : least;
}

SCARP_MATH double scarp_value_restored(const scarp_value_frame *frame, double stored, double low,
                                       double high) {
    const double unscaled = (stored * (frame->unscale * 0.5) + frame->centre * 0.5) * 2;
    const double value = frame->kind == SCARP_LOG ? exp(unscaled) : unscaled;
    const double raised = low > value ? low : value;
    return high < raised ? high : raised;
}

/* What a small change of a stored answer is in the caller's unit, besides `unscale`. */
SCARP_MATH double scarp_output_gain(const scarp_value_frame *frame, double stored) {
    return frame->kind == SCARP_LOG ? scarp_value_restored(frame, stored, frame->low, frame->high)
                                    : 1;
}

#endif
