/* The order of rows: by cell along a Hilbert curve, and within a cell by Morton's order of the
 * pyramid's cubes. That needs no scale, so one sort brings equal positions together and keeps any
 * cluster compact. Where gaps are bridged the cells are such cubes too, so that each is a run. */
#ifndef SCARP_KERNELS_SORT_ORDER_CUH
#define SCARP_KERNELS_SORT_ORDER_CUH

#include "common/launch.cuh"
#include "kernel_args.h"
#include "math/cell.h"
#include "math/cube.h"

namespace {

constexpr uint64_t NOWHERE = UINT64_MAX; /* the key of a row with no position */

SCARP_DEVICE_CODE double *place_of(const gpu_sort &sort, uint64_t row) {
    return sort.places + row * sort.setup.space;
}

SCARP_DEVICE_CODE int bits_per_axis(int space) { return min(63 / space, 30); }

template <int axes>
SCARP_DEVICE_CODE uint64_t curve_key(const gpu_cells &cells, int space, const double *place) {
    const scarp_cell_scale scale = scarp_cell_scale_of(cells.side, bits_per_axis(space));
    uint32_t cell[axes] = {};
    for (int a = 0; a < space; a++) {
        cell[a] = scarp_cell_of(scale, fmax(place[a] - cells.corner[a], 0.0));
    }
    return scarp_curve_key(space, bits_per_axis(space), cell);
}

/* Rows on one straight line, such as a transect or a borehole, get cells along it: the curve would
 * cross it back and forth, and make the boxes of the BVH overlap. */
SCARP_DEVICE_CODE gpu_sort_item item_of(const gpu_sort &sort, uint32_t row) {
    const gpu_cells &cells = *sort.cells;
    const double *place = place_of(sort, row);
    const int space = sort.setup.space, a = cells.line_axis;
    if (isnan(place[0])) {
        return {NOWHERE, row};
    }
    if (cells.line_width > 0) {
        return {(uint64_t)(fmin(fmax(place[a] - cells.corner[a], 0.0) / cells.line_width, 0x1p62)),
                row};
    }
    for (int axis = 0; scarp_bridges_gaps(&sort.setup) && axis < space; axis++) {
        if (scarp_cube_number(place[axis], cells.level) !=
            scarp_cube_number(cells.inside[axis], cells.level)) {
            return {scarp_cube_order(space, place, cells.inside) < 0 ? 0 : NOWHERE - 1, row};
        }
    }
    return {1 + (space == 2   ? curve_key<2>(cells, 2, place)
                 : space == 3 ? curve_key<3>(cells, 3, place)
                              : curve_key<SCARP_MAX_DIMENSIONS>(cells, space, place)),
            row};
}

struct row_order {
    const double *places;
    uint64_t rows;
    int space;

    /* Negative, zero or positive, for rows that have one key. */
    SCARP_DEVICE_CODE int compare_places(uint64_t row, uint64_t other) const {
        return scarp_cube_order(space, places + row * space, places + other * space);
    }

    /* Whether `a` goes first. CUB may also ask about the unwritten padding of a tile. */
    SCARP_DEVICE_CODE bool operator()(const gpu_sort_item &a, const gpu_sort_item &b) const {
        if (a.key != b.key) {
            return a.key < b.key;
        }
        const bool are_places = a.key != NOWHERE && a.row != b.row && a.row < rows && b.row < rows;
        const int sign = are_places ? compare_places(a.row, b.row) : 0;
        return sign != 0 ? sign < 0 : a.row < b.row;
    }
};

SCARP_MATH row_order order_of(const gpu_sort &sort) {
    return {sort.places, sort.rows, sort.setup.space};
}

} // namespace

#endif
