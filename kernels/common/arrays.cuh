/* Elements of a caller's array in device memory, and samples of a caller's grid. */
#ifndef SCARP_KERNELS_COMMON_ARRAYS_CUH
#define SCARP_KERNELS_COMMON_ARRAYS_CUH

#include "common/launch.cuh"
#include "scarp.h"

static SCARP_DEVICE_CODE void *element_of(const scarp_array &array, int64_t row, int column) {
    return static_cast<char *>(array.data) + row * array.row_stride + column * array.column_stride;
}

static SCARP_DEVICE_CODE double load_number(const void *at, size_t index, bool in_double) {
    return in_double ? static_cast<const double *>(at)[index]
                     : static_cast<const float *>(at)[index];
}

static SCARP_DEVICE_CODE void store_number(void *at, size_t index, bool in_double, double value) {
    if (in_double) {
        static_cast<double *>(at)[index] = value;
    } else {
        static_cast<float *>(at)[index] = (float)value;
    }
}

static SCARP_DEVICE_CODE double array_get(const scarp_array &array, int64_t row, int column) {
    return load_number(element_of(array, row, column), 0, array.type == SCARP_FLOAT64);
}

static SCARP_DEVICE_CODE void array_set(const scarp_array &array, int64_t row, int column,
                                        double value) {
    store_number(element_of(array, row, column), 0, array.type == SCARP_FLOAT64, value);
}

/* Not fused, so that a sample lies exactly where the host would put it. */
static SCARP_DEVICE_CODE double grid_coordinate(const scarp_grid &grid, int axis, int64_t sample) {
    return grid.origin[axis] + __dmul_rn((double)sample, grid.step[axis]);
}

#endif
