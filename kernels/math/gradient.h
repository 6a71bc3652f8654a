/* The gradient of docs/outputs.md, from one more sweep of the ballots. Until it is restored, a
 * slope is the rise over the radius of the support. Include the lanes first. */
#ifndef SCARP_MATH_GRADIENT_H
#define SCARP_MATH_GRADIENT_H

#include "core/output_constants.h"
#include "math/place.h"
#include "math/sharp_blend.h"

/* Weighted sums over the voters, in the axes of space. Start from zeros. */
typedef struct scarp_slopes {
    lanes weight, slope[SCARP_AXES];
} scarp_slopes;

/* A ballot's weight, less for its dissent from the vote's result. */
SCARP_MATH lanes scarp_side_weight(scarp_sharp_ballot ballot, lanes result, lanes per_tolerance) {
    const lanes doubt = (ballot.opinion - result) * per_tolerance * (1 / SCARP_SHARP_ASSENT);
    lanes say = (real)1 / (doubt * doubt + (real)1);
    say *= say;
    return ballot.weight * (say * say + (real)SCARP_SHARP_MEANS_VOTE);
}

/* Adds the slope of a voter's polynomial. `offset` and `radius` are in the unit that
 * scarp_sharp_scale gave `scale` for. */
SCARP_MATH void scarp_slopes_add(scarp_slopes *sums, const lanes *record, int space,
                                 const lanes *offset, lanes scale, lanes radius, lanes weight) {
    const lanes *terms = record + SCARP_RECORD_TERMS;
    const lanes factor = weight * (scale * radius);
    sums->weight += weight;
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        lanes slope = terms[a];
        SCARP_UNROLL
        for (int b = 0; b < SCARP_SHARP_CURVED(space) * space; b++) {
            const int term = b < a ? SCARP_SHARP_PACKED(a, b) : SCARP_SHARP_PACKED(b, a);
            slope += offset[b] * scale * terms[space + term] * (real)(a == b ? 2 : 1);
        }
        sums->slope[a] += factor * slope;
    }
}

/* Writes their mean, in the frame. */
SCARP_MATH void scarp_slope_of_vote(const scarp_slopes *sums, const scarp_sharp_frame *frame,
                                    lanes *slope) {
    scarp_sharp_to_frame(frame, sums->slope, slope);
    SCARP_UNROLL
    for (int a = 0; a < frame->n; a++) {
        slope[a] /= sums->weight;
    }
}

/* Mixes the bridge's slope into the vote's: by its share, and in full across thin voters. `sums`
 * are weighted by the support's taper alone, and are overwritten. */
SCARP_MATH void scarp_slope_in_gap(int n, const scarp_gap *gap, scarp_voter_moments *sums,
                                   const lanes *bridged, lanes *slope) {
    lanes mean[SCARP_AXES] = {0}, change[SCARP_AXES] = {0}, part[SCARP_AXES] = {0};
    lanes factors[SCARP_SHARP_PACKED(SCARP_AXES, 0)];
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        mean[a] = sums->along[a] / (sums->weight + REAL_MIN);
        change[a] = part[a] = bridged[a] - slope[a];
    }
    scarp_normal_add(n, sums->moments, sums->along, mean, lanes_of(0), -sums->weight);
    const lanes ridge = scarp_normal_trace(n, sums->moments) * (real)SCARP_GRADIENT_BLIND +
                        sums->weight * (real)SCARP_SHARP_FAINT + (real)0x1p-60;
    scarp_normal_ridged(n, sums->moments, ridge, factors);
    const lanes across = gap->thinness * ((real)1 - gap->share);
    for (int power = 1; power <= 3; power++) {
        SCARP_UNROLL
        for (int a = 0; a < n; a++) {
            part[a] *= ridge;
        }
        scarp_normal_solve(n, factors, part);
        SCARP_UNROLL
        for (int a = 0; a < n; a++) {
            slope[a] += power == 1 ? gap->share * change[a]
                                   : across * part[a] * (real)(power == 2 ? 3 : -2);
        }
    }
}

/* Turns a gradient in space into one along the caller's axes. `place` is read only on the sphere.
 */
SCARP_MATH void scarp_gradient_restored(const scarp_setup *setup, int space, bool sphere,
                                        const double *place, double *gradient) {
    const scarp_stretch *stretch = &setup->stretch;
    if (stretch->applies) {
        scarp_multiply_along(space, stretch->direction, stretch->factor, gradient);
    }
    if (!sphere) {
        for (int a = 0; a < space; a++) {
            gradient[a] *= setup->options.scale[a];
        }
        return;
    }
    const int z = SCARP_AXES > 2 ? 2 : 1;
    double point[3] = {place[0], place[1], place[z]}, east[3], north[3];
    const double in_space[3] = {gradient[0], gradient[1], gradient[z]};
    if (stretch->applies) {
        scarp_multiply_along(3, stretch->direction, stretch->inverse, point);
    }
    scarp_east_and_north(point, east, north);
    gradient[0] = scarp_dot(3, east, in_space);
    gradient[1] = scarp_dot(3, north, in_space);
}

#endif
