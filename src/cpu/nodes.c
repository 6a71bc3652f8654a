#include "cpu/handles.h"
#include "cpu/node_set.h"

static scarp_status reserve_node_set(scarp_backend_nodes *nodes, scarp_error *error) {
    const int64_t levels = scarp_bridges_gaps(nodes->setup) ? cpu_node_room(nodes) : 0;
    nodes->levels = scarp_allocate(nodes->setup, levels, sizeof *nodes->levels);
    return nodes->levels && cpu_node_set_reserve(&nodes->all, nodes)
               ? SCARP_OK
               : scarp_fail_memory(error, "the nodes' BVH");
}

scarp_status cpu_nodes_create(const scarp_setup *setup, int64_t capacity, bool moving,
                              scarp_backend_nodes **nodes, scarp_error *error) {
    scarp_backend_nodes *made = scarp_allocate(setup, 1, sizeof *made);
    if (!made) {
        return scarp_fail_memory(error, "the nodes");
    }
    *made = (scarp_backend_nodes){.setup = setup,
                                  .kernels = cpu_kernels_for(setup, setup->options.precision),
                                  .double_kernels = cpu_kernels_for(setup, SCARP_PRECISION_DOUBLE),
                                  .moving = moving};
    scarp_status status = cpu_points_reserve(&made->points, setup, capacity, error);
    if (status == SCARP_OK && moving) {
        status = reserve_node_set(made, error);
    }
    if (status != SCARP_OK) {
        cpu_nodes_destroy(made);
        return status;
    }
    *nodes = made;
    return SCARP_OK;
}

scarp_status cpu_nodes_set(scarp_backend_nodes *nodes, const scarp_array *positions,
                           scarp_node_counts *counts, scarp_error *error) {
    cpu_points *points = &nodes->points;
    nodes->placement++;
    SCARP_TRY(cpu_points_set(points, positions, CPU_NODES, nodes->kernels->keys,
                             (scarp_span){0, 0.25}, error));
    if (!nodes->moving) {
        cpu_points_free_scratch(points);
        SCARP_TRY(reserve_node_set(nodes, error));
    }
    *counts = (scarp_node_counts){points->count, points->placed - points->count,
                                  points->rows - points->placed};
    if (scarp_bridges_gaps(nodes->setup)) {
        SCARP_TRY(scarp_run(nodes->setup, cpu_div_up(points->count, CPU_PYRAMID_RUN),
                            nodes->kernels->find_common_levels, nodes, &(scarp_span){0.25, 0.3},
                            error));
    }
    cpu_bvh_include_all(&nodes->all.bvh);
    return cpu_node_set_update(&nodes->all, nodes, (scarp_span){0.3, 1}, error);
}

void cpu_nodes_destroy(scarp_backend_nodes *nodes) {
    cpu_node_set_free(&nodes->all, nodes->setup);
    cpu_points_free(&nodes->points);
    scarp_release(nodes->setup, nodes->levels);
    scarp_release(nodes->setup, nodes);
}
