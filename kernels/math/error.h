/* The standard error of docs/outputs.md, from one more sweep of the ballots. Include the lanes
 * first. */
#ifndef SCARP_MATH_ERROR_H
#define SCARP_MATH_ERROR_H

#include "core/backend.h"
#include "core/output_constants.h"
#include "math/bridge.h"
#include "math/sharp_blend.h"

/* Weighted sums over the voters. Start from zeros. */
typedef struct scarp_dissent {
    lanes weight, dissent, span, noise;
} scarp_dissent;

/* `span` is that of the voter's record, `noise` is what smoothing has left in its value, or 0, and
 * `result` is the vote's. */
SCARP_MATH void scarp_dissent_add(scarp_dissent *sums, scarp_sharp_ballot ballot, lanes span,
                                  lanes noise, lanes result) {
    sums->weight += ballot.weight;
    sums->dissent += ballot.weight * lanes_abs(ballot.opinion - result);
    sums->span += ballot.weight * span;
    sums->noise += ballot.weight * noise;
}

/* `voters` and `tolerance` are as the vote's blend leaves them: means, and a sum. */
SCARP_MATH lanes scarp_error_of_vote(int n, const scarp_dissent *sums, const scarp_voters *voters,
                                     lanes tolerance, const scarp_setup *setup) {
    const lanes per_weight = (real)1 / sums->weight;
    const lanes tolerances = sums->dissent / (tolerance + REAL_MIN),
                remoteness = voters->remoteness;
    const lanes clean = scarp_ramp(sums->span * per_weight, 0, SCARP_ERROR_CLEAN_SPAN) *
                        ((real)1 - scarp_ramp(tolerances, 0, SCARP_ERROR_JUMP));
    lanes rough = lanes_of(SCARP_ERROR_ROUGH);
    if (n == 2 && setup->stretch.applies) {
        rough += rough * (real)SCARP_ERROR_LINES *
                 scarp_ramp(lanes_of((real)setup->stretch.factor), 1, SCARP_ERROR_LINES_STRETCH) *
                 ((real)1 - scarp_ramp(tolerances, 0, SCARP_ERROR_LINES_JUMP));
    }
    const lanes remote = scarp_ramp(remoteness * (real)(1 / SCARP_GAP_BEGIN(n)),
                                    SCARP_ERROR_REMOTE_FROM, SCARP_ERROR_REMOTE_FULLY);
    const lanes narrow = lanes_min(voters->narrowness, lanes_of(1));
    lanes error = sums->dissent * per_weight * (rough + clean * ((real)SCARP_ERROR_CLEAN - rough)) *
                  (remote * (real)SCARP_ERROR_REMOTE + narrow * (real)SCARP_ERROR_NARROW + (real)1);
    if (!scarp_bridges_gaps(setup)) {
        error += tolerance * per_weight * (real)SCARP_ERROR_UNBRIDGED *
                 scarp_ramp(remoteness, SCARP_GAP_BEGIN(n), SCARP_GAP_END(n));
    }
    error = lanes_select(sums->weight > lanes_of(SCARP_SHARP_LEAST_HIT), lanes_of(0), error);

    /* Smoothed voters share their noise, so it causes no dissent. The squares could underflow. */
    const lanes noise = sums->noise * per_weight;
    const lanes larger = lanes_max(noise, error);
    const lanes ratio = lanes_min(noise, error) / (larger + REAL_MIN);
    return larger * lanes_sqrt(ratio * ratio + (real)1);
}

/* Joins the error of a bridge that has ended to that of the vote. `spread` is the channel's. */
SCARP_MATH lanes scarp_error_in_gap(int n, const scarp_bridge *bridge, const scarp_gap *gap,
                                    lanes of_vote, real spread) {
    const scarp_bridge_range *range = &bridge->range;
    /* Gives back what a faint misfit has lost. */
    const lanes misfit = lanes_sqrt(range->misfit) *
                         lanes_sqrt(range->misfit + range->relief * (real)SCARP_FAINT_MISFIT);
    const lanes lever = lanes_sqrt(scarp_sharp_dot(n, bridge->slope, bridge->slope));
    const lanes unanswered =
        lanes_min(lanes_abs(bridge->height) + lever * (real)SCARP_ERROR_LEVER, lanes_of(1));
    return of_vote * ((real)1 - gap->share) + misfit * (real)SCARP_ERROR_MISFIT +
           range->relief * scarp_range_unevenness(range) * (real)SCARP_ERROR_RELIEF +
           unanswered * (spread * (real)SCARP_ERROR_SPREAD);
}

#endif
