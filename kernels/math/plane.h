/* The least-squares plane over a stencil, and the indicator: two sweeps of the neighbours.
 * Offsets and rises are from the stencil's own node, in any unit. Include the lanes first. */
#ifndef SCARP_MATH_PLANE_H
#define SCARP_MATH_PLANE_H

#include "core/constants.h"

typedef struct scarp_plane_sums {
    lanes count, rise;
    lanes offset[SCARP_AXES], offset_rise[SCARP_AXES];
    lanes moment[SCARP_AXES][SCARP_AXES]; /* the lower triangle */
} scarp_plane_sums;

typedef struct scarp_plane {
    lanes height, slope[SCARP_AXES];
    lanes count, rank;
    lanes rise; /* the root mean square of the plane over the stencil, from its mean */
} scarp_plane;

/* A neighbour is in the stencil when its squared distance is below this. */
SCARP_MATH lanes scarp_stencil_limit(lanes radius2) {
    return radius2 - radius2 * (real)SCARP_TIE_GUARD;
}

SCARP_MATH void scarp_plane_begin(scarp_plane_sums *sums, int n) {
    sums->count = sums->rise = lanes_of(0);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        sums->offset[a] = sums->offset_rise[a] = lanes_of(0);
        SCARP_UNROLL
        for (int b = 0; b <= a; b++) {
            sums->moment[a][b] = lanes_of(0);
        }
    }
}

/* For a neighbour in the stencil, which the caller counts. Zeros add nothing. */
SCARP_MATH void scarp_plane_add(scarp_plane_sums *sums, int n, const lanes *offset, lanes rise) {
    sums->rise += rise;
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        sums->offset[a] += offset[a];
        sums->offset_rise[a] += offset[a] * rise;
        SCARP_UNROLL
        for (int b = 0; b <= a; b++) {
            sums->moment[a][b] += offset[a] * offset[b];
        }
    }
}

/* After the elimination each axis explains its own part of the rises. They are scaled on the way,
 * since their squares may be out of range. */
SCARP_MATH lanes scarp_plane_rise(const scarp_plane_sums *sums, int n, const lanes *per_pivot,
                                  lanes per_count) {
    lanes size = lanes_of(REAL_MIN), sum = lanes_of(0);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        size += lanes_abs(sums->offset_rise[a]);
    }
    const lanes per_size = (real)1 / size;
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        const lanes part = sums->offset_rise[a] * per_size;
        sum += part * part * per_pivot[a];
    }
    return size * lanes_sqrt(sum * per_count);
}

/* Gaussian elimination on the centred sums, which it overwrites. An axis below the rank threshold
 * is left out. */
SCARP_MATH scarp_plane scarp_plane_solve(scarp_plane_sums *sums, int n) {
    scarp_plane plane;
    lanes per_count = (real)1 / lanes_max(sums->count, lanes_of(1));
    lanes trace = lanes_of(0);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        lanes mean = sums->offset[a] * per_count;
        sums->offset_rise[a] -= mean * sums->rise;
        SCARP_UNROLL
        for (int b = 0; b <= a; b++) {
            sums->moment[a][b] -= mean * sums->offset[b];
        }
        trace += sums->moment[a][a];
    }

    lanes threshold = lanes_max(trace * (real)SCARP_RANK_THRESHOLD, lanes_of(REAL_MIN));
    lanes per_pivot[SCARP_AXES];
    plane.count = sums->count;
    plane.rank = lanes_of(0);
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        lanes kept = lanes_select(sums->moment[a][a] > threshold, lanes_of(1), lanes_of(0));
        per_pivot[a] = kept / lanes_max(sums->moment[a][a], threshold);
        plane.rank += kept;
        SCARP_UNROLL
        for (int b = a + 1; b < n; b++) {
            lanes multiple = sums->moment[b][a] * per_pivot[a];
            sums->offset_rise[b] -= multiple * sums->offset_rise[a];
            SCARP_UNROLL
            for (int c = a + 1; c <= b; c++) {
                sums->moment[b][c] -= multiple * sums->moment[c][a];
            }
        }
    }

    lanes total = sums->rise;
    SCARP_UNROLL
    for (int a = n - 1; a >= 0; a--) {
        lanes rest = sums->offset_rise[a];
        SCARP_UNROLL
        for (int b = a + 1; b < n; b++) {
            rest -= sums->moment[b][a] * plane.slope[b];
        }
        plane.slope[a] = rest * per_pivot[a];
        total -= plane.slope[a] * sums->offset[a];
    }
    plane.height = total * per_count;
    plane.rise = scarp_plane_rise(sums, n, per_pivot, per_count);
    return plane;
}

/* A neighbour's term in the sum of absolute residuals. */
SCARP_MATH lanes scarp_plane_misfit(const scarp_plane *plane, int n, const lanes *offset,
                                    lanes rise) {
    lanes residual = rise - plane->height;
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        residual -= plane->slope[a] * offset[a];
    }
    return lanes_abs(residual);
}

/* The nodes beyond those that the plane fits exactly. */
SCARP_MATH lanes scarp_plane_evidence(const scarp_plane *plane) {
    return plane->count - plane->rank - (real)1;
}

/* `spread` is in the unit of the rises. */
SCARP_MATH lanes scarp_plane_indicator(const scarp_plane *plane, lanes misfit, real spread) {
    lanes mean = misfit / lanes_max(plane->count, lanes_of(1));
    return lanes_select(scarp_plane_evidence(plane) < lanes_of(SCARP_MIN_EVIDENCE),
                        lanes_max(mean, lanes_of(spread)), mean);
}

#endif
