/* Reads a caller's positions, and chooses the cells that they are sorted by. */
#ifndef SCARP_KERNELS_SORT_PLACE_ROWS_CUH
#define SCARP_KERNELS_SORT_PLACE_ROWS_CUH

#include "common/arrays.cuh"
#include "common/block.cuh"
#include "sort/order.cuh"

namespace {

SCARP_DEVICE_CODE gpu_bounds no_bounds() {
    gpu_bounds bounds = {{}, {}, 0, UINT32_MAX};
    for (int a = 0; a < SCARP_MAX_DIMENSIONS; a++) {
        bounds.low[a] = DBL_MAX;
        bounds.high[a] = -DBL_MAX;
    }
    return bounds;
}

/* A place that is NaN changes nothing. */
SCARP_DEVICE_CODE void widen(gpu_bounds &bounds, int space, const double *low, const double *high) {
    for (int a = 0; a < space; a++) {
        bounds.low[a] = fmin(bounds.low[a], low[a]);
        bounds.high[a] = fmax(bounds.high[a], high[a]);
    }
}

struct merge_bounds {
    int space;
    SCARP_DEVICE_CODE void operator()(gpu_bounds &bounds, const gpu_bounds &other) const {
        widen(bounds, space, other.low, other.high);
        bounds.placed += other.placed;
        bounds.bad_row = min(bounds.bad_row, other.bad_row);
    }
};

SCARP_DEVICE_CODE void place_row(const gpu_sort &sort, uint32_t row, gpu_bounds &bounds) {
    const scarp_setup &setup = sort.setup;
    double given[SCARP_MAX_DIMENSIONS] = {}, place[SCARP_MAX_DIMENSIONS] = {};
    for (int a = 0; a < setup.dimensions; a++) {
        given[a] = array_get(sort.positions, row, a);
    }
    scarp_placing placing =
        setup.options.lonlat ? scarp_place_lonlat(given[0], given[1], place)
                             : scarp_place_scaled(setup.space, given, setup.options.scale, place);
    placing = scarp_place_stretched(&setup.stretch, setup.space, placing, place);
    for (int a = 0; a < setup.space; a++) {
        place_of(sort, row)[a] = place[a] = placing == SCARP_PLACED ? place[a] : NAN;
    }
    widen(bounds, setup.space, place, place);
    bounds.placed += placing == SCARP_PLACED;
    bounds.bad_row = placing == SCARP_OUT_OF_RANGE ? min(bounds.bad_row, row) : bounds.bad_row;
}

/* The origin is the point of the bounds nearest to zero: an offset from it is never larger than the
 * coordinate itself, and map coordinates lose their leading digits. */
SCARP_DEVICE_CODE void record_result(const gpu_sort &sort, const gpu_bounds &all) {
    gpu_sort_result &result = *sort.result;
    result.failed = all.bad_row != UINT32_MAX;
    result.placed = result.failed ? 0 : all.placed;
    result.failures += result.failed;
    result.bad_row = result.failed ? all.bad_row : result.bad_row;
    result.needs_double &= !result.failed;
    for (int a = 0; a < sort.setup.space; a++) {
        const bool shifts = all.placed > 0 && !gpu_in_double(&sort.setup);
        result.origin[a] = shifts ? fmin(fmax(0.0, all.low[a]), all.high[a]) : 0;
    }
}

SCARP_DEVICE_CODE int longest_axis(int space, const gpu_bounds &bounds) {
    int longest = 0;
    for (int a = 1; a < space; a++) {
        const double side = bounds.high[a] - bounds.low[a];
        longest = side > bounds.high[longest] - bounds.low[longest] ? a : longest;
    }
    return longest;
}

SCARP_DEVICE_CODE double longest_side(int space, const gpu_bounds &bounds) {
    const int a = longest_axis(space, bounds);
    return fmax(bounds.high[a] - bounds.low[a], 0.0);
}

/* A line is a diagonal of its bounds, so each axis either rises or falls with the longest. The
 * whole block calls it, each thread with one of the samples that `spanned` holds. */
SCARP_DEVICE_CODE bool is_line(int space, const gpu_bounds &spanned, const double *sample,
                               double width) {
    const int along = longest_axis(space, spanned);
    const double share = (sample[along] - spanned.low[along]) / longest_side(space, spanned);
    bool line = width > 0;
    for (int a = 0; a < space && line; a++) {
        const double climb = share * (spanned.high[a] - spanned.low[a]);
        line = !__syncthreads_or(fabs(sample[a] - spanned.low[a] - climb) > width) ||
               !__syncthreads_or(fabs(spanned.high[a] - sample[a] - climb) > width);
    }
    return line;
}

/* The cube is cut down until the samples span 2^24 cells, so that a stray costs the others no
 * resolution. What then lies outside goes to the outermost cells. */
SCARP_DEVICE_CODE gpu_cells cells_for(int space, gpu_bounds all, const gpu_bounds &samples) {
    const double margin =
        ldexp(longest_side(space, samples), bits_per_axis(space) - 24 / space - 1);
    gpu_cells cells = {{}, 0, 0, {}, 0, longest_axis(space, samples)};
    for (int a = 0; a < space; a++) {
        if (margin > 0) {
            all.low[a] = fmax(all.low[a], samples.low[a] - margin);
            all.high[a] = fmin(all.high[a], samples.high[a] + margin);
        }
        cells.corner[a] = all.low[a];
        cells.inside[a] = all.high[a];
    }
    cells.side = longest_side(space, all);
    return cells;
}

/* Widens the cube to one of the pyramid's. */
SCARP_DEVICE_CODE void align_to_cubes(int space, gpu_cells &cells) {
    cells.level = scarp_common_level(space, cells.corner, cells.inside);
    cells.side = scarp_power_of_two(cells.level);
    for (int a = 0; a < space; a++) {
        cells.corner[a] = scarp_cube_corner(cells.inside[a], cells.level);
    }
}

__global__ void __launch_bounds__(GPU_REDUCE_BLOCK) place_rows(SCARP_JOB(gpu_sort) sort) {
    const merge_bounds merge = {sort.setup.space};
    gpu_bounds all = no_bounds();
    for (uint32_t row = thread_index(); row < sort.rows; row += thread_count()) {
        place_row(sort, row, all);
    }
    if (!reduce_grid(all, no_bounds(), merge, sort.bounds, &sort.result->arrivals)) {
        return;
    }
    if (threadIdx.x == 0) {
        record_result(sort, all);
    }
    if (sort.rows == 0) {
        return;
    }
    /* Multiples of the golden ratio keep step with no lattice. */
    const double *sample = place_of(sort, (uint64_t)(threadIdx.x * 0x9e3779b9U) * sort.rows >> 32);
    gpu_bounds samples = no_bounds();
    widen(samples, merge.space, sample, sample);
    reduce_block(samples, merge);
    const double width = longest_side(merge.space, samples) /
                         fmax((double)sort.rows / GPU_LINE_WIDTH, GPU_LINE_WIDTH);
    const bool line =
        !scarp_bridges_gaps(&sort.setup) && is_line(merge.space, samples, sample, width);
    if (threadIdx.x == 0) {
        *sort.cells = cells_for(merge.space, all, samples);
        if (scarp_bridges_gaps(&sort.setup)) {
            align_to_cubes(merge.space, *sort.cells);
        }
        sort.cells->line_width = line ? width : 0;
    }
}

} // namespace

#endif
