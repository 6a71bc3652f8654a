/* The gradient of docs/outputs.md. Until the last step a slope is a scaled rise over the radius of
 * the support, in the query's axes. */
#include <string.h>

#include "core/output_constants.h"
#include "reference/vote.h"

/* In the voter's own axes. A central difference is exact for a quadratic. */
static void slope_of_ballot(const scarp_ref_vote *vote, const scarp_ref_ballot *cast,
                            double *slope) {
    int n = vote->samples->setup->dimensions;
    for (int a = 0; a < n; a++) {
        double ahead[SCARP_MAX_DIMENSIONS], behind[SCARP_MAX_DIMENSIONS];
        memcpy(ahead, cast->u, sizeof ahead);
        memcpy(behind, cast->u, sizeof behind);
        ahead[a] += 0.5;
        behind[a] -= 0.5;
        slope[a] = (scarp_ref_polynomial(&cast->fit, n, ahead) -
                    scarp_ref_polynomial(&cast->fit, n, behind)) *
                   (vote->support.radius / cast->length);
    }
}

static void slope_of_vote(const scarp_ref_vote *vote, double *slope) {
    const scarp_setup *setup = vote->samples->setup;
    int n = setup->dimensions;
    double total = 0;
    for (scarp_ref_ballot cast = {0}; scarp_ref_next_ballot(vote, &cast);) {
        double weight = scarp_ref_say(vote, &cast, cast.opinion - vote->result) +
                        SCARP_SHARP_MEANS_VOTE * cast.weight;
        double own[SCARP_MAX_DIMENSIONS], there[SCARP_MAX_DIMENSIONS], here[SCARP_MAX_DIMENSIONS];
        slope_of_ballot(vote, &cast, own);
        for (int axis = 0; axis < setup->space; axis++) {
            scarp_ref_axis_at(setup, scarp_ref_place(vote->samples, cast.node), axis, there);
            scarp_ref_axis_at(setup, vote->support.x, axis, here);
            for (int a = 0; a < n; a++) {
                slope[a] += weight * scarp_ref_dot(n, own, there) * here[a];
            }
        }
        total += weight;
    }
    for (int a = 0; a < n; a++) {
        slope[a] /= total;
    }
}

/* Writes the part of a slope that lies in directions which the voters do not span. */
static void part_across(const scarp_ref_vote *vote, const double *slope, double *part) {
    const scarp_ref_samples *samples = vote->samples;
    int n = samples->setup->dimensions;
    scarp_ref_voters voters = {0};
    for (int64_t i = vote->first; i < vote->end; i++) {
        double taper = scarp_ref_inside(samples, &vote->support, i);
        if (taper > 0) {
            scarp_ref_add_voter(&voters, samples, &vote->support, i, taper, 0);
        }
    }
    scarp_ref_matrix scatter = scarp_ref_centred(&voters.moments, n);
    double ridge = SCARP_GRADIENT_BLIND * scarp_ref_trace(&scatter, n) +
                   SCARP_SHARP_FAINT * voters.moments.at[n][n];
    for (int a = 0; a < n; a++) {
        for (int b = 0; b < n; b++) {
            scatter.at[a][b] = scatter.at[a][b] / ridge + (a == b);
        }
    }
    double once[SCARP_MAX_DIMENSIONS], twice[SCARP_MAX_DIMENSIONS], thrice[SCARP_MAX_DIMENSIONS];
    scarp_ref_solve(&scatter, n, slope, once);
    scarp_ref_solve(&scatter, n, once, twice);
    scarp_ref_solve(&scatter, n, twice, thrice);
    for (int a = 0; a < n; a++) {
        part[a] = 3 * twice[a] - 2 * thrice[a];
    }
}

static void join_bridge(const scarp_ref_vote *vote, double *slope) {
    const scarp_ref_gap *gap = &vote->gap;
    int n = vote->samples->setup->dimensions;
    double change[SCARP_MAX_DIMENSIONS] = {0}, across[SCARP_MAX_DIMENSIONS];
    for (int a = 0; a < n; a++) {
        double bridged = scarp_ref_bridge_slope(vote->samples, &vote->support, gap, a);
        change[a] = (1 - vote->bridged.held) * bridged - slope[a];
    }
    part_across(vote, change, across);
    for (int a = 0; a < n; a++) {
        slope[a] += gap->share * change[a] + (1 - gap->share) * gap->thinness * across[a];
    }
}

/* Writes where a step of one unit along a caller's axis leads from x, in the axes at x. */
static void unit_step(const scarp_setup *setup, const double *x, int axis, double *step) {
    double in_space[SCARP_MAX_DIMENSIONS] = {0}, along[SCARP_MAX_DIMENSIONS];
    in_space[axis] = setup->options.scale[axis];
    if (setup->options.lonlat) {
        double at[SCARP_MAX_DIMENSIONS] = {x[0], x[1], x[2]};
        scarp_ref_stretch(setup, -1, at);
        double longitude = atan2(at[1], at[0] + 0.0), latitude = atan2(at[2], hypot(at[0], at[1]));
        in_space[0] = axis == 0 ? -sin(longitude) : -sin(latitude) * cos(longitude);
        in_space[1] = axis == 0 ? cos(longitude) : -sin(latitude) * sin(longitude);
        in_space[2] = axis == 0 ? 0 : cos(latitude);
    }
    scarp_ref_stretch(setup, 1, in_space);
    for (int b = 0; b < setup->space; b++) {
        scarp_ref_axis_at(setup, x, b, along);
        for (int a = 0; a < setup->dimensions; a++) {
            step[a] += in_space[b] * along[a];
        }
    }
}

void scarp_ref_gradient(const scarp_ref_vote *vote, double gain, double *gradient) {
    const scarp_setup *setup = vote->samples->setup;
    double slope[SCARP_MAX_DIMENSIONS] = {0};
    slope_of_vote(vote, slope);
    if (vote->gap.share + vote->gap.thinness > 0) {
        join_bridge(vote, slope);
    }
    for (int axis = 0; axis < setup->dimensions; axis++) {
        double step[SCARP_MAX_DIMENSIONS] = {0};
        unit_step(setup, vote->support.x, axis, step);
        gradient[axis] = scarp_ref_dot(setup->dimensions, slope, step) / vote->support.radius /
                         vote->samples->scale * gain;
    }
}
