#include "cpu/handles.h"
#include "cpu/presence.h"

static scarp_status take_grid(scarp_backend_targets *targets, const scarp_grid *grid,
                              scarp_error *error) {
    const scarp_setup *setup = targets->nodes->setup;
    targets->bricks = scarp_allocate(setup, 1, sizeof *targets->bricks);
    if (!targets->bricks) {
        return scarp_fail_memory(error, "the grid");
    }
    cpu_bricks_lay(targets->bricks, setup, grid);
    targets->blocks = targets->bricks->count;
    return SCARP_OK;
}

static scarp_status take_points(scarp_backend_targets *targets, const scarp_array *positions,
                                scarp_error *error) {
    const scarp_backend_nodes *nodes = targets->nodes;
    cpu_points *points = &targets->points;
    SCARP_TRY(cpu_points_reserve(points, nodes->setup, positions->rows, error));
    SCARP_TRY(cpu_points_set(points, positions, CPU_QUERIES, nodes->kernels->keys, error));
    cpu_sort_free(&points->scratch, nodes->setup);
    targets->blocks = cpu_pieces(points->rows, CPU_BLOCK);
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

static void forget_plan(scarp_backend_targets *targets) {
    scarp_release(targets->nodes->setup, targets->plan.start);
    scarp_release(targets->nodes->setup, targets->plan.tiles);
    targets->plan = (cpu_plan){0};
}

/* Searches twice: to size each block's tiles, and to write them. */
static scarp_status record_plan(scarp_backend_targets *targets, const cpu_presence *all,
                                scarp_error *error) {
    const scarp_backend_nodes *nodes = targets->nodes;
    const scarp_setup *setup = nodes->setup;
    cpu_plan *plan = &targets->plan;
    cpu_job job = {.setup = setup, .presence = all, .targets = targets};
    cpu_task *record = nodes->kernels->record_plan;
    plan->start = scarp_allocate(setup, targets->blocks + 1, sizeof *plan->start);
    if (!plan->start) {
        return scarp_fail_memory(error, "preparing the targets");
    }
    SCARP_TRY(cpu_run_watched(setup, targets->blocks, record, &job, (cpu_span){0, 0.5}, error));
    plan->start[0] = 0;
    for (int64_t block = 0; block < targets->blocks; block++) {
        plan->start[block + 1] += plan->start[block];
    }
    plan->tiles = scarp_allocate(setup, plan->start[targets->blocks], 1);
    if (!plan->tiles) {
        return scarp_fail_memory(error, "preparing the targets");
    }
    SCARP_TRY(cpu_run_watched(setup, targets->blocks, record, &job, (cpu_span){0.5, 1}, error));
    plan->placement = nodes->placement;
    return SCARP_OK;
}

/* No fit need have come first, so this finds the reach that one would. */
static scarp_status record_plan_with_reach(scarp_backend_targets *targets, scarp_error *error) {
    const scarp_backend_nodes *nodes = targets->nodes;
    const scarp_setup *setup = nodes->setup;
    cpu_presence all = nodes->all;
    all.reach = cpu_allocate_reach(nodes);
    if (!all.reach) {
        return scarp_fail_memory(error, "preparing the targets");
    }
    cpu_job job = {.setup = setup, .presence = &all};
    scarp_status status =
        cpu_run_on_nodes(&job, nodes->kernels->find_reach, (cpu_span){0, 0}, error);
    if (status == SCARP_OK) {
        status = record_plan(targets, &all, error);
    }
    scarp_release(setup, all.reach);
    return status;
}

scarp_status cpu_targets_prepare(scarp_backend_targets *targets, scarp_error *error) {
    const scarp_backend_nodes *nodes = targets->nodes;
    if (nodes->setup->support == SCARP_SUPPORT_GLOBAL ||
        targets->plan.placement == nodes->placement) {
        return SCARP_OK;
    }
    forget_plan(targets);
    scarp_status status = cpu_fit_finds_reach(nodes->setup)
                              ? record_plan_with_reach(targets, error)
                              : record_plan(targets, &nodes->all, error);
    if (status != SCARP_OK) {
        forget_plan(targets);
    }
    return status;
}

void cpu_targets_destroy(scarp_backend_targets *targets) {
    forget_plan(targets);
    cpu_points_free(&targets->points);
    scarp_release(targets->nodes->setup, targets->bricks);
    scarp_release(targets->nodes->setup, targets);
}
