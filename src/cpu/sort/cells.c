#include "cpu/sort/cells.h"

#include <math.h>

#include "cpu/prefetch.h"
#include "math/cube.h"

static void measure_consecutive(const double *coord, int64_t count, double *low, double *high) {
    enum { CHAINS = 8 }; /* of comparisons that do not wait for one another */
    double least[CHAINS];
    double greatest[CHAINS];
    for (int i = 0; i < CHAINS; i++) {
        least[i] = greatest[i] = coord[count - 1 - i];
    }
    for (const double *at = coord; at + CHAINS <= coord + count; at += CHAINS) {
        cpu_prefetch_ahead(at, CHAINS * sizeof *at);
#pragma omp simd
        for (int i = 0; i < CHAINS; i++) {
            least[i] = least[i] < at[i] ? least[i] : at[i];
            greatest[i] = greatest[i] > at[i] ? greatest[i] : at[i];
        }
    }
    *low = least[0];
    *high = greatest[0];
    for (int i = 1; i < CHAINS; i++) {
        *low = fmin(*low, least[i]);
        *high = fmax(*high, greatest[i]);
    }
}

void cpu_rows_measure(cpu_rows r, cpu_box *bounds) {
    const bool consecutive = r.count >= 64 && r.row[r.count - 1] - r.row[0] == r.count - 1;
    enum { CHAINS = 4 }; /* of comparisons that do not wait for one another */
    for (int axis = 0; axis < r.axes; axis++) {
        const double *coord = r.coord[axis];
        if (consecutive) {
            measure_consecutive(coord + r.row[0], r.count, &bounds->low[axis], &bounds->high[axis]);
            continue;
        }
        double low[CHAINS] = {INFINITY, INFINITY, INFINITY, INFINITY};
        double high[CHAINS] = {-INFINITY, -INFINITY, -INFINITY, -INFINITY};
        for (int64_t first = 0; first < r.count; first += CHAINS) {
            for (int i = 0; i < CHAINS; i++) {
                double at = coord[r.row[first + i < r.count ? first + i : first]];
                low[i] = at < low[i] ? at : low[i];
                high[i] = at > high[i] ? at : high[i];
            }
        }
        bounds->low[axis] = fmin(fmin(low[0], low[1]), fmin(low[2], low[3]));
        bounds->high[axis] = fmax(fmax(high[0], high[1]), fmax(high[2], high[3]));
    }
}

/* Whether the points lie so close to a diagonal of their box that a leaf's worth of them is longer
 * than it is wide. The curve would visit them in disconnected pieces. */
static bool lie_in_line(cpu_rows r, const cpu_box *bounds, int widest) {
    const uint32_t *rows = r.row;
    const double *along = r.coord[widest];
    const double length = bounds->high[widest] - bounds->low[widest];
    const double thickness = length * fmin(8.0 / (double)r.count, 1.0 / 64);
    for (int axis = 0; axis < r.axes; axis++) {
        const double *across = r.coord[axis];
        const double slope = (bounds->high[axis] - bounds->low[axis]) / length;
        bool rises = true;
        bool falls = true;
        for (int64_t i = 0; axis != widest && i < r.count; i++) {
            double climb = (along[rows[i]] - bounds->low[widest]) * slope;
            rises = rises && fabs(across[rows[i]] - bounds->low[axis] - climb) <= thickness;
            falls = falls && fabs(bounds->high[axis] - across[rows[i]] - climb) <= thickness;
            if (!rises && !falls) {
                return false;
            }
        }
    }
    return true;
}

void cpu_cells_key(cpu_key_kernel *along_curve, const cpu_cells *cells, const uint32_t *rows,
                   int64_t count, uint32_t *keys) {
    if (cells->line_axis < 0) {
        along_curve(cells, rows, count, keys);
        return;
    }
    const double *along = cells->coord[cells->line_axis];
    for (int64_t i = 0; i < count; i++) {
        keys[i] = scarp_cell_of(cells->scale, along[rows[i]] - cells->corner[cells->line_axis]);
    }
}

/* Takes the least cube that holds the box, unless that would not divide it: among the last digits
 * of the coordinates, or below the lowest level. */
static void align_to_cubes(cpu_cells *cells, const cpu_box *box) {
    const int level = scarp_common_level(cells->axes, box->low, box->high);
    const int bits = CPU_KEY_BITS / cells->axes;
    cpu_cells aligned = *cells;
    aligned.scale = scarp_cell_scale_of(scarp_power_of_two(level), bits);
    bool divides = false;
    for (int axis = 0; axis < cells->axes; axis++) {
        const double corner = fmin(scarp_cube_corner(box->low[axis], level), box->low[axis]);
        aligned.corner[axis] = corner;
        divides = divides || (scarp_cell_of(aligned.scale, box->low[axis] - corner) ^
                              scarp_cell_of(aligned.scale, box->high[axis] - corner)) >>
                                 (bits - 1);
    }
    if (divides) {
        *cells = aligned;
    }
}

bool cpu_cells_init(cpu_cells *cells, cpu_rows r, const cpu_box *boxes, int count) {
    *cells = (cpu_cells){.axes = r.axes, .coord = r.coord};
    double side = 0;
    int widest = 0;
    cpu_box all = {{0}, {0}};
    for (int axis = 0; axis < cells->axes; axis++) {
        double low = INFINITY;
        double high = -INFINITY;
        for (int i = 0; i < count; i++) {
            low = fmin(low, boxes[i].low[axis]);
            high = fmax(high, boxes[i].high[axis]);
        }
        cells->corner[axis] = all.low[axis] = low;
        all.high[axis] = high;
        widest = high - low > side ? axis : widest;
        side = fmax(side, high - low);
    }
    bool in_line = side > 0 && !r.by_cubes && lie_in_line(r, &all, widest);
    cells->line_axis = in_line ? widest : -1;
    cells->scale = scarp_cell_scale_of(side, CPU_KEY_BITS / (in_line ? 1 : cells->axes));
    if (r.by_cubes) {
        align_to_cubes(cells, &all);
    }
    return side > 0;
}
