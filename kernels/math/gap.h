/* Whether a query is in a gap, and what it then asks of the bridge. Include the lanes first. */
#ifndef SCARP_MATH_GAP_H
#define SCARP_MATH_GAP_H

#include "core/gap_constants.h"
#include "math/sharp_pair.h"
#include "math/sharp_solve.h"

/* From 0 at `low` to 1 at `high`, with no slope at either. */
SCARP_MATH lanes scarp_ramp(lanes x, double low, double high) {
    const lanes t =
        lanes_min(lanes_max((x - (real)low) * (real)(1 / (high - low)), lanes_of(0)), lanes_of(1));
    return t * t * ((real)3 - (real)2 * t);
}

/* 0 for a stencil that spans every direction, 1 for a sheet and 2 for a line. `factors` are
 * those of its centred moments with the ridge. */
SCARP_MATH lanes scarp_narrowness(int n, const lanes *moments, lanes ridge, const lanes *factors) {
    const lanes plain = scarp_normal_trace(n, moments), trace = plain + (real)n * ridge;
    lanes squares = ridge * (plain + trace);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        SCARP_UNROLL
        for (int b = 0; b <= a; b++) {
            const lanes entry = moments[SCARP_SHARP_PACKED(a, b)];
            squares += entry * entry * (real)(a == b ? 1 : 2);
        }
    }
    const lanes roundness = (real)(n * n) / (trace * scarp_normal_inverse_trace(n, factors));
    return ((real)1 - scarp_ramp(roundness, SCARP_THIN(n), SCARP_ROUND(n))) *
           ((real)2 - scarp_ramp(trace * trace / squares, SCARP_LINEAR, SCARP_PLANAR));
}

/* Weighted sums over the voters, and then their means. */
typedef struct scarp_voters {
    lanes remoteness, narrowness;
} scarp_voters;

/* `distance` is in the voter's stencil radii, and may be infinite or NaN. */
SCARP_MATH void scarp_voters_add(scarp_voters *voters, lanes weight, lanes distance,
                                 lanes narrowness) {
    voters->remoteness += weight * lanes_min(distance, lanes_of(SCARP_MOST_REMOTE));
    voters->narrowness += weight * narrowness;
}

/* Positive where a query may be in a gap. NaN if it has no voters. */
SCARP_MATH lanes scarp_voters_suspect_gap(int n, const scarp_voters *voters) {
    return lanes_max(voters->remoteness - (real)SCARP_GAP_BEGIN(n),
                     voters->narrowness - (real)SCARP_THIN_VOTERS(n));
}

typedef struct scarp_gap {
    lanes share;              /* of the answer that is the bridge's */
    lanes thinness;           /* of the voters */
    lanes across[SCARP_AXES]; /* the query's offset from thin voters, in its own frame */
} scarp_gap;

/* Positive where anything is asked of the bridge. */
SCARP_MATH lanes scarp_gap_size(int n, const scarp_gap *gap) {
    return gap->share + scarp_sharp_dot(n, gap->across, gap->across);
}

/* With no offset yet. */
SCARP_MATH scarp_gap scarp_gap_of(int n, const scarp_voters *voters) {
    const lanes narrowness = voters->narrowness;
    const lanes linearity = scarp_ramp(narrowness, SCARP_LINEAR_VOTERS, SCARP_LINEAR_VOTERS_FULLY);
    const lanes remoteness =
        voters->remoteness * (linearity * (real)SCARP_LINEAR_REMOTENESS + (real)1);
    scarp_gap gap;
    gap.share = scarp_ramp(remoteness, SCARP_GAP_BEGIN(n), SCARP_GAP_END(n));
    gap.thinness = scarp_ramp(narrowness, SCARP_THIN_VOTERS(n), SCARP_THIN_VOTERS_FULLY(n));
    scarp_sharp_clear(SCARP_AXES, gap.across);
    return gap;
}

/* The moments of the query's offsets from the voters, in radii of its support. */
typedef struct scarp_voter_moments {
    lanes weight, along[SCARP_AXES], moments[SCARP_SHARP_PACKED(SCARP_AXES, 0)];
} scarp_voter_moments;

SCARP_MATH void scarp_voter_moments_begin(scarp_voter_moments *sums, int n) {
    sums->weight = lanes_of(0);
    scarp_sharp_clear(n, sums->along);
    scarp_sharp_clear(SCARP_SHARP_PACKED(n, 0), sums->moments);
}

SCARP_MATH void scarp_voter_moments_add(scarp_voter_moments *sums, const scarp_sharp_frame *frame,
                                        const lanes *offset, lanes weight) {
    lanes along[SCARP_AXES];
    scarp_sharp_to_frame(frame, offset, along);
    sums->weight += weight;
    scarp_normal_add(frame->n, sums->moments, sums->along, along, lanes_of(1), weight);
}

/* The mean offset, less its parts along the directions that the voters span. */
SCARP_MATH void scarp_gap_find_across(scarp_gap *gap, scarp_voter_moments *sums, int n) {
    const lanes per_weight = (real)1 / (sums->weight + REAL_MIN);
    lanes *across = gap->across;
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        across[a] = sums->along[a] * per_weight;
    }
    scarp_normal_add(n, sums->moments, sums->along, across, lanes_of(0), -sums->weight);
    const lanes per_trace = (real)1 / (scarp_normal_trace(n, sums->moments) +
                                       sums->weight * (real)SCARP_SHARP_FAINT + REAL_MIN);
    for (int power = 0; power < 4; power++) {
        lanes spanned[SCARP_AXES];
        scarp_normal_multiply(n, sums->moments, across, spanned);
        SCARP_UNROLL
        for (int a = 0; a < n; a++) {
            across[a] -= spanned[a] * per_trace;
        }
    }
    const lanes length = lanes_sqrt(scarp_sharp_dot(n, across, across));
    const lanes share = gap->thinness * scarp_ramp(length, SCARP_LEAST_ACROSS, SCARP_FULL_ACROSS);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        across[a] *= share;
    }
}

/* The same offset in space, in the unit that the support's radius is given in. */
SCARP_MATH void scarp_gap_shift(const scarp_gap *gap, const scarp_sharp_frame *frame, lanes radius,
                                lanes *shift) {
    scarp_sharp_to_space(frame, gap->across, shift);
    SCARP_UNROLL
    for (int a = 0; a < frame->space; a++) {
        shift[a] *= radius;
    }
}

#endif
