#include "cpu/handles.h"
#include "cpu/node_set.h"

static scarp_status take_grid(scarp_backend_targets *targets, const scarp_grid *grid,
                              scarp_error *error) {
    const scarp_setup *setup = targets->nodes->setup;
    targets->grid_blocks = scarp_allocate(setup, 1, sizeof *targets->grid_blocks);
    if (!targets->grid_blocks) {
        return scarp_fail_memory(error, "the grid");
    }
    cpu_grid_blocks_init(targets->grid_blocks, setup, grid);
    targets->blocks = targets->grid_blocks->count;
    return SCARP_OK;
}

static scarp_status take_points(scarp_backend_targets *targets, const scarp_array *positions,
                                scarp_error *error) {
    const scarp_backend_nodes *nodes = targets->nodes;
    cpu_points *points = &targets->points;
    SCARP_TRY(cpu_points_reserve(points, nodes->setup, positions->rows, error));
    SCARP_TRY(cpu_points_set(points, positions, CPU_QUERIES, nodes->kernels->keys,
                             (scarp_span){0, 1}, error));
    cpu_points_free_scratch(points);
    targets->blocks = cpu_div_up(points->rows, CPU_BLOCK);
    return SCARP_OK;
}

scarp_status cpu_targets_create(const scarp_backend_nodes *nodes, const scarp_array *positions,
                                const scarp_grid *grid, scarp_backend_targets **targets,
                                scarp_error *error) {
    scarp_backend_targets *made = scarp_allocate(nodes->setup, 1, sizeof *made);
    if (!made) {
        return scarp_fail_memory(error, "the targets");
    }
    *made = (scarp_backend_targets){.nodes = nodes};
    scarp_status status = grid ? take_grid(made, grid, error) : take_points(made, positions, error);
    if (status != SCARP_OK) {
        cpu_targets_destroy(made);
        return status;
    }
    *targets = made;
    return SCARP_OK;
}

static void free_cache(scarp_backend_targets *targets) {
    scarp_release(targets->nodes->setup, targets->cache.start);
    scarp_release(targets->nodes->setup, targets->cache.packets);
    targets->cache = (cpu_packet_cache){0};
}

/* Searches twice: to size each block's packets, and to write them. */
static scarp_status cache_packets(scarp_backend_targets *targets, const cpu_job *job,
                                  scarp_error *error) {
    const scarp_backend_nodes *nodes = targets->nodes;
    const scarp_setup *setup = nodes->setup;
    cpu_packet_cache *cache = &targets->cache;
    scarp_task *record = nodes->kernels->cache_packets;
    cache->start = scarp_allocate(setup, targets->blocks + 1, sizeof *cache->start);
    if (!cache->start) {
        return scarp_fail_memory(error, "preparing the targets");
    }
    SCARP_TRY(scarp_run(setup, targets->blocks, record, job, &(scarp_span){0, 0.5}, error));
    cache->start[0] = 0;
    for (int64_t block = 0; block < targets->blocks; block++) {
        cache->start[block + 1] += cache->start[block];
    }
    cache->packets = scarp_allocate(setup, cache->start[targets->blocks], 1);
    if (!cache->packets) {
        return scarp_fail_memory(error, "preparing the targets");
    }
    SCARP_TRY(scarp_run(setup, targets->blocks, record, job, &(scarp_span){0.5, 1}, error));
    cache->placement = nodes->placement;
    return SCARP_OK;
}

scarp_status cpu_targets_prepare(scarp_backend_targets *targets, scarp_error *error) {
    const scarp_backend_nodes *nodes = targets->nodes;
    if (nodes->setup->support == SCARP_SUPPORT_GLOBAL ||
        targets->cache.placement == nodes->placement) {
        return SCARP_OK;
    }
    free_cache(targets);
    /* No fit need have come first, so this finds the node radii if one would. */
    cpu_node_set all = nodes->all;
    const cpu_job job = {.setup = nodes->setup, .node_set = &all, .targets = targets};
    void *radii = NULL;
    scarp_status status = SCARP_OK;
    if (cpu_fit_finds_radii(nodes->setup)) {
        all.node_radius = radii = cpu_allocate_radii(nodes);
        status = radii ? cpu_run_on_nodes(&job, nodes->kernels->find_node_radii, (scarp_span){0, 0},
                                          error)
                       : scarp_fail_memory(error, "preparing the targets");
    }
    status = status ? status : cache_packets(targets, &job, error);
    scarp_release(nodes->setup, radii);
    if (status != SCARP_OK) {
        free_cache(targets);
    }
    return status;
}

void cpu_targets_destroy(scarp_backend_targets *targets) {
    free_cache(targets);
    cpu_points_free(&targets->points);
    scarp_release(targets->nodes->setup, targets->grid_blocks);
    scarp_release(targets->nodes->setup, targets);
}
