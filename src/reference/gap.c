/* Whether a query is in a gap. */
#include "reference/gap.h"

#include "core/gap_constants.h"

double scarp_ref_narrowness(const scarp_ref_stencil *stencil) {
    int n = stencil->samples->setup->dimensions;
    scarp_ref_matrix moments = {0};
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(stencil, &j);) {
        scarp_ref_add_moments(&moments, n, j.u, j.g * j.g);
    }
    scarp_ref_matrix scatter = scarp_ref_centred(&moments, n);
    double ridge = SCARP_SHARP_PLANE_RIDGE * scarp_ref_trace(&scatter, n) + SCARP_SHARP_FAINT;
    double squares = 0;
    for (int a = 0; a < n; a++) {
        scatter.at[a][a] += ridge;
        squares += scarp_ref_dot(n, scatter.at[a], scatter.at[a]);
    }
    double trace = scarp_ref_trace(&scatter, n);
    double roundness = n * n / (trace * scarp_ref_inverse_trace(&scatter, n));
    return (1 - scarp_ref_ramp(roundness, SCARP_THIN(n), SCARP_ROUND(n))) *
           (2 - scarp_ref_ramp(trace * trace / squares, SCARP_LINEAR, SCARP_PLANAR));
}

void scarp_ref_add_voter(scarp_ref_voters *voters, const scarp_ref_samples *samples,
                         const scarp_ref_support *support, int64_t i, double weight,
                         double narrowness) {
    int n = samples->setup->dimensions;
    double distance = sqrt(scarp_ref_distance2(samples, i, support->x));
    double u[SCARP_MAX_DIMENSIONS];
    scarp_ref_offset(samples->setup, support->x, scarp_ref_place(samples, i), u);
    for (int axis = 0; axis < n; axis++) {
        u[axis] /= -support->radius;
    }
    scarp_ref_add_moments(&voters->moments, n, u, weight);
    voters->remoteness +=
        weight * fmin(distance / scarp_ref_stencil_radius(samples, i), SCARP_MOST_REMOTE);
    voters->narrowness += weight * narrowness;
}

scarp_ref_gap scarp_ref_gap_of(const scarp_ref_voters *voters, int n, double support_radius) {
    double weight = voters->moments.at[n][n], narrowness = voters->narrowness / weight;
    double linearity = scarp_ref_ramp(narrowness, SCARP_LINEAR_VOTERS, SCARP_LINEAR_VOTERS_FULLY);
    double remoteness = voters->remoteness / weight * (1 + SCARP_LINEAR_REMOTENESS * linearity);
    scarp_ref_gap gap = {
        .share = scarp_ref_ramp(remoteness, SCARP_GAP_BEGIN(n), SCARP_GAP_END(n)),
        .thinness = scarp_ref_ramp(narrowness, SCARP_THIN_VOTERS(n), SCARP_THIN_VOTERS_FULLY(n))};

    scarp_ref_matrix scatter = scarp_ref_centred(&voters->moments, n);
    double trace = scarp_ref_trace(&scatter, n) + SCARP_SHARP_FAINT * weight;
    for (int a = 0; a < n; a++) {
        gap.across[a] = voters->moments.at[a][n] / weight;
    }
    for (int power = 0; power < 4; power++) {
        scarp_ref_gap before = gap;
        for (int a = 0; a < n; a++) {
            gap.across[a] -= scarp_ref_dot(n, scatter.at[a], before.across) / trace;
        }
    }
    double length = sqrt(scarp_ref_dot(n, gap.across, gap.across));
    for (int a = 0; a < n; a++) {
        gap.across[a] *= support_radius * gap.thinness *
                         scarp_ref_ramp(length, SCARP_LEAST_ACROSS, SCARP_FULL_ACROSS);
    }
    return gap;
}
