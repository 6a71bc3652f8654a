/* Cuts targets into batches of consecutive rows, and a grid's batches into packets. */
#include "cuda/handles.h"

/* A box of a grid has consecutive rows if it is whole in the faster axes, and one sample thick in
 * the slower ones. */
static void cut_box(gpu_queries *batch, int64_t first_row, int64_t most_rows) {
    const scarp_grid *grid = &batch->grid;
    int64_t rows = 1;
    bool whole = true;
    for (int a = 0; a < grid->dimensions; a++) {
        batch->start[a] = first_row % grid->size[a];
        first_row /= grid->size[a];
        int64_t size = whole ? gpu_least(grid->size[a] - batch->start[a], most_rows / rows) : 1;
        batch->size[a] = (uint32_t)size;
        whole = whole && size == grid->size[a];
        rows *= size;
    }
    batch->count = (uint32_t)rows;
}

/* Doubles the packet's shortest side, until it has a sample for each lane. */
static void shape_packets(gpu_queries *batch, const scarp_setup *setup) {
    const int dimensions = batch->grid.dimensions;
    for (int bit = 0; bit < GPU_WARP_BITS; bit++) {
        int shortest = 0;
        double least = INFINITY;
        for (int a = 0; a < dimensions; a++) {
            double side = ldexp(fabs(batch->grid.step[a]) * scarp_axis_length(setup, a),
                                batch->packet_bits[a]);
            if (batch->size[a] > 1U << batch->packet_bits[a] && side < least) {
                shortest = a;
                least = side;
            }
        }
        batch->packet_bits[shortest]++;
    }
    batch->threads = GPU_WARP;
    for (int a = 0; a < dimensions; a++) {
        batch->threads *= (uint32_t)gpu_pieces(batch->size[a], 1 << batch->packet_bits[a]);
    }
}

gpu_queries gpu_batch_from(const scarp_backend_targets *targets, int64_t first_row,
                           int64_t most_rows) {
    const scarp_backend_nodes *nodes = targets->nodes;
    gpu_queries batch = targets->whole;
    if (targets->scattered) {
        batch.count = (uint32_t)gpu_least(targets->count - first_row, targets->batch_rows);
        batch.threads = batch.count;
        batch.listed = targets->listed + first_row * (nodes->setup->space + 1);
    } else {
        cut_box(&batch, first_row, most_rows);
        shape_packets(&batch, nodes->setup);
    }
    batch.first_row = first_row;
    if (targets->prepared_placement == nodes->placement) {
        batch.supports = targets->supports;
        batch.neighbours = targets->neighbours;
    }
    return batch;
}

scarp_array gpu_list_as_array(const scarp_backend_targets *targets, const gpu_queries *batch) {
    int64_t columns = targets->nodes->setup->space + 1;
    return (scarp_array){.data = (void *)batch->listed,
                         .type = SCARP_FLOAT64,
                         .memory = SCARP_HOST,
                         .rows = batch->count,
                         .columns = columns,
                         .row_stride = columns * (int64_t)sizeof(double),
                         .column_stride = sizeof(double)};
}
