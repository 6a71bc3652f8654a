/* The stencil that `sharp` fits a node on. */
#include <math.h>

#include "reference/sharp.h"

double scarp_ref_sharp_radius(const scarp_ref_samples *samples, int64_t i) {
    double node_radius = 0;
    if (!scarp_ref_memo_recall(&samples->sharp->node_radii, i, &node_radius)) {
        int rank = SCARP_SHARP_STENCIL_RANK(samples->setup->dimensions);
        node_radius = scarp_ref_radius_of_rank(samples, i, rank);
        scarp_ref_memo_keep(&samples->sharp->node_radii, i, &node_radius);
    }
    return node_radius;
}

static double radius_without_strays(const scarp_ref_samples *samples, int64_t i) {
    double radius = scarp_ref_sharp_radius(samples, i);
    int64_t rank = SCARP_SHARP_STENCIL_RANK(samples->setup->dimensions);
    int median = (int)(samples->count < rank ? samples->count : rank) / 2 + 1;
    double most = SCARP_SHARP_STRAY * scarp_ref_radius_of_rank(samples, i, median);
    return median < 2 ? radius : fmin(radius, fmax(most, SCARP_SHARP_LEAST_SHARE * radius));
}

double scarp_ref_stencil_radius(const scarp_ref_samples *samples, int64_t i) {
    double radius = samples->setup->options.stencil_radius;
    if (radius == 0 && !scarp_ref_memo_recall(&samples->sharp->stencil_radii, i, &radius)) {
        radius = radius_without_strays(samples, i);
        scarp_ref_memo_keep(&samples->sharp->stencil_radii, i, &radius);
    }
    return radius;
}

/* The nodes are in order of their first coordinate. */
scarp_ref_stencil scarp_ref_stencil_of(const scarp_ref_samples *samples, int64_t i) {
    scarp_ref_stencil stencil = {samples, i, scarp_ref_stencil_radius(samples, i), i, i + 1};
    double x = scarp_ref_place(samples, i)[0];
    while (stencil.first > 0 &&
           x - scarp_ref_place(samples, stencil.first - 1)[0] < stencil.radius) {
        stencil.first--;
    }
    while (stencil.end < samples->count &&
           scarp_ref_place(samples, stencil.end)[0] - x < stencil.radius) {
        stencil.end++;
    }
    return stencil;
}

void scarp_ref_local(const scarp_ref_samples *samples, int64_t i, const double *x, double length,
                     double *u) {
    scarp_ref_offset(samples->setup, scarp_ref_place(samples, i), x, u);
    for (int axis = 0; axis < samples->setup->dimensions; axis++) {
        u[axis] /= length;
    }
}

static double rise_in(const scarp_ref_samples *part, int64_t i, int64_t j) {
    return part->coding.kind == SCARP_LABEL ? part->values[i] != part->values[j]
                                            : scarp_ref_rise(part, i, j);
}

double scarp_ref_residual(const scarp_ref_stencil *stencil, const scarp_ref_neighbour *j,
                          const scarp_ref_plane *planes) {
    const scarp_ref_samples *samples = stencil->samples;
    double length = 0;
    for (int c = 0; c < samples->part_count; c++) {
        double e = rise_in(samples->parts[c], stencil->centre, j->index);
        if (planes) {
            e = e - planes[c].height -
                scarp_ref_dot(samples->setup->dimensions, planes[c].slope, j->u);
        }
        length = c == 0 ? fabs(e) : hypot(length, e);
    }
    return length;
}

bool scarp_ref_next(const scarp_ref_stencil *stencil, scarp_ref_neighbour *neighbour) {
    const scarp_ref_samples *samples = stencil->samples;
    const double *centre = scarp_ref_place(samples, stencil->centre);
    while (stencil->first + neighbour->visited < stencil->end) {
        int64_t j = stencil->first + neighbour->visited++;
        double r2 = scarp_ref_distance2(samples, j, centre) / stencil->radius / stencil->radius;
        if (r2 < 1) {
            neighbour->index = j;
            neighbour->r2 = r2;
            neighbour->g = 1 - r2;
            neighbour->rise = rise_in(samples, stencil->centre, j);
            neighbour->length = samples->part_count > 1
                                    ? scarp_ref_residual(stencil, neighbour, NULL)
                                    : fabs(neighbour->rise);
            scarp_ref_local(samples, stencil->centre, scarp_ref_place(samples, j), stencil->radius,
                            neighbour->u);
            return true;
        }
    }
    return false;
}
