/* Steps 1 and 2 of `sharp`: each node offers a plane, and chooses among those on offer. */
#include <math.h>

#include "reference/sharp.h"

/* The means over a stencil, with weights g². */
typedef struct averages {
    double weight, rise, relief, r2;
    double u[SCARP_MAX_DIMENSIONS];
} averages;

static averages averages_over(const scarp_ref_stencil *stencil, int n) {
    averages mean = {0};
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(stencil, &j);) {
        mean.weight += j.g * j.g;
    }
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(stencil, &j);) {
        double share = j.g * j.g / mean.weight;
        mean.rise += share * j.rise;
        mean.relief += share * j.length;
        mean.r2 += share * scarp_ref_dot(n, j.u, j.u);
        for (int axis = 0; axis < n; axis++) {
            mean.u[axis] += share * j.u[axis];
        }
    }
    return mean;
}

/* The slope of the ridged least-squares plane through the rises or, if given, through the plane
 * of slope `instead`. The last unknown is the height. */
static void ridged_slope(const scarp_ref_stencil *stencil, int n, double ridge,
                         const double *instead, double *slope) {
    scarp_ref_qr qr = {.unknowns = n + 1};
    for (int axis = 0; axis < n; axis++) {
        double row[SCARP_REF_MAX_UNKNOWNS] = {0};
        row[axis] = sqrt(ridge);
        scarp_ref_qr_add(&qr, row, 0);
    }
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(stencil, &j);) {
        double row[SCARP_REF_MAX_UNKNOWNS] = {0};
        for (int axis = 0; axis < n; axis++) {
            row[axis] = j.g * j.u[axis];
        }
        row[n] = j.g;
        scarp_ref_qr_add(&qr, row, j.g * (instead ? scarp_ref_dot(n, instead, j.u) : j.rise));
    }
    scarp_ref_qr_solve(&qr, slope);
}

/* Leaves it to be judged. */
static scarp_ref_plane fit_plane(const scarp_ref_stencil *stencil, int n, averages mean) {
    double trace = mean.weight * (mean.r2 - scarp_ref_dot(n, mean.u, mean.u));
    double ridge = SCARP_SHARP_PLANE_RIDGE * trace + SCARP_SHARP_FAINT;
    /* Of p, p², p³ and p⁴ in the share that is kept, for the orders 2 and 3. */
    static const double factors[2][4] = {{0, 3, -2, 0}, {0, 6, -8, 3}};
    double kept[4][SCARP_REF_MAX_UNKNOWNS];
    scarp_ref_plane plane = {0};
    for (int power = 0; power < 4; power++) {
        ridged_slope(stencil, n, ridge, power ? kept[power - 1] : NULL, kept[power]);
        for (int axis = 0; axis < n; axis++) {
            plane.slope[axis] += factors[SCARP_SHARP_DAMPING(n) - 2][power] * kept[power][axis];
        }
    }
    plane.height = mean.rise - scarp_ref_dot(n, plane.slope, mean.u);
    return plane;
}

static scarp_ref_plane judged_plane(const scarp_ref_stencil *stencil, int n) {
    const scarp_ref_samples *samples = stencil->samples;
    scarp_ref_plane planes[SCARP_MAX_LINKED];
    averages mean = {0}; /* its weight and relief are the same for every part */
    for (int c = 0; c < samples->part_count; c++) {
        const scarp_ref_stencil of_part = scarp_ref_stencil_of(samples->parts[c], stencil->centre);
        mean = averages_over(&of_part, n);
        planes[c] = fit_plane(&of_part, n, mean);
    }
    scarp_ref_plane plane = planes[samples->part];
    plane.indicator = SCARP_SHARP_LEAST_MISFIT * mean.relief;
    double level_weight = SCARP_SHARP_FAINT;
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(stencil, &j);) {
        plane.indicator += j.g * j.g * scarp_ref_residual(stencil, &j, planes) / mean.weight;
        double step = j.length / (mean.relief + SCARP_REF_TINY);
        double weight = j.g * j.g * j.r2 / pow(SCARP_SHARP_LEVEL_WIDTH + step, 2);
        level_weight += weight;
        plane.level += weight * j.length;
    }
    plane.level /= level_weight;
    return plane;
}

static scarp_ref_plane plane_of(const scarp_ref_samples *samples, int64_t i) {
    scarp_ref_plane plane = {0};
    if (samples->coding.kind != SCARP_LABEL &&
        !scarp_ref_memo_recall(&samples->sharp->offers, i, &plane)) {
        scarp_ref_stencil stencil = scarp_ref_stencil_of(samples, i);
        plane = judged_plane(&stencil, samples->setup->dimensions);
        scarp_ref_memo_keep(&samples->sharp->offers, i, &plane);
    }
    return plane;
}

/* Projects a slope at node j on the axes of node i, which differ only on the sphere. */
static void carry_slope(const scarp_ref_samples *samples, int64_t j, int64_t i, double *slope) {
    if (!samples->setup->options.lonlat) {
        return;
    }
    double carried[2] = {0};
    for (int axis = 0; axis < 3; axis++) {
        double seen[2][2]; /* this axis of space, from j and from i */
        scarp_ref_axis_at(samples->setup, scarp_ref_place(samples, j), axis, seen[0]);
        scarp_ref_axis_at(samples->setup, scarp_ref_place(samples, i), axis, seen[1]);
        carried[0] += scarp_ref_dot(2, slope, seen[0]) * seen[1][0];
        carried[1] += scarp_ref_dot(2, slope, seen[0]) * seen[1][1];
    }
    slope[0] = carried[0];
    slope[1] = carried[1];
}

/* A plane in the terms of the node that it is offered to. */
typedef struct bid {
    double badness, slope[SCARP_MAX_DIMENSIONS];
} bid;

static bid bid_of(const scarp_ref_stencil *stencil, const scarp_ref_plane *own,
                  const scarp_ref_neighbour *j) {
    const scarp_ref_samples *samples = stencil->samples;
    int n = samples->setup->dimensions;
    scarp_ref_plane offer = plane_of(samples, j->index);
    double radius =
        fmax(scarp_ref_stencil_radius(samples, j->index), stencil->radius / SCARP_SHARP_MAX_ZOOM);
    double back[SCARP_MAX_DIMENSIONS];
    scarp_ref_local(samples, j->index, scarp_ref_place(samples, stencil->centre), radius, back);
    double miss = j->rise + offer.height + scarp_ref_dot(n, offer.slope, back);
    for (int c = 0; c < samples->part_count; c++) {
        if (c != samples->part) {
            const scarp_ref_plane other = plane_of(samples->parts[c], j->index);
            miss = hypot(miss, scarp_ref_rise(samples->parts[c], stencil->centre, j->index) +
                                   other.height + scarp_ref_dot(n, other.slope, back));
        }
    }
    double least = SCARP_SHARP_FLOOR * own->indicator * (1 - j->g / SCARP_SHARP_FLOOR_RIM);
    bid made = {offer.indicator + SCARP_SHARP_MISS_SHARE * fabs(miss) + fmax(least, SCARP_REF_TINY),
                {0}};
    carry_slope(samples, j->index, stencil->centre, offer.slope);
    for (int axis = 0; axis < n; axis++) {
        made.slope[axis] = offer.slope[axis] * (stencil->radius / radius);
    }
    return made;
}

static double level_badness(const scarp_ref_stencil *stencil, const scarp_ref_plane *own) {
    double lesser_rise = 0;
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(stencil, &j);) {
        double rise = j.length * fmin(j.g / SCARP_SHARP_RIM, 1);
        lesser_rise = fmax(lesser_rise, fmin(rise, SCARP_SHARP_JUMP * own->indicator - j.length));
    }
    double beaten = fmax(SCARP_SHARP_LEVEL_LEAD * own->level - own->indicator, 0);
    return fmin(own->level, SCARP_SHARP_LEVEL_CAP * lesser_rise + beaten) + SCARP_REF_TINY;
}

/* What multiplies the taper of every offer but the node's own. */
static double rivalry_of(const scarp_ref_plane *own) {
    double clean = SCARP_SHARP_CLEAN_PLANE * own->level + SCARP_REF_TINY;
    return fmin(fmax(own->indicator / clean - 1, 0), 1);
}

static double taper_of(const scarp_ref_stencil *stencil, const scarp_ref_neighbour *j,
                       double rivalry) {
    return j->index == stencil->centre ? 1 : j->g * rivalry;
}

double scarp_ref_choose_side(const scarp_ref_stencil *stencil, double *slope) {
    int n = stencil->samples->setup->dimensions;
    scarp_ref_plane own = plane_of(stencil->samples, stencil->centre);
    double rivalry = rivalry_of(&own);
    double level = level_badness(stencil, &own), best = level / rivalry;
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(stencil, &j);) {
        double taper = taper_of(stencil, &j, rivalry);
        best = fmin(best, bid_of(stencil, &own, &j).badness / taper);
    }
    double total = pow(rivalry * best / level, 4), noise = total * level;
    double slopes[SCARP_MAX_DIMENSIONS] = {0};
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(stencil, &j);) {
        bid offered = bid_of(stencil, &own, &j);
        double taper = taper_of(stencil, &j, rivalry);
        double trust = pow(taper * best / offered.badness, 4);
        total += trust;
        noise += trust * offered.badness;
        for (int axis = 0; axis < n; axis++) {
            slopes[axis] += trust * offered.slope[axis];
        }
    }
    for (int axis = 0; axis < n; axis++) {
        slope[axis] = slopes[axis] / total;
    }
    return noise / total;
}
