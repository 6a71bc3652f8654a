/* The sines and cosines of a grid's longitudes and latitudes. In double they would cost a GeForce
 * card as much as the whole evaluation, so they are worked out once. */
#include "common/arrays.cuh"
#include "kernel_args.h"

static __global__ void tabulate_angles(SCARP_JOB(gpu_queries) queries) {
    const scarp_grid &grid = queries.grid;
    for (int64_t i = thread_index(); i < grid.size[0] + grid.size[1]; i += thread_count()) {
        int a = i >= grid.size[0];
        double degrees = grid_coordinate(grid, a, i - a * grid.size[0]);
        bool exists = a == 0 ? isfinite(degrees) : fabs(degrees) <= 90;
        queries.angles[i] = exists ? scarp_angle_of(degrees) : scarp_angle{NAN, NAN};
    }
}

cudaError_t gpu_tabulate_angles(const gpu_queries *queries, cudaStream_t stream) {
    int64_t count = queries->grid.size[0] + queries->grid.size[1];
    return launch(tabulate_angles, GPU_BLOCK, gpu_least(count, GPU_LAUNCH_ROWS), 1, stream,
                  *queries);
}
