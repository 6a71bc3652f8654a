#include "cpu/presence.h"

#include <string.h>

static bool needs_reach(const scarp_setup *setup) { return setup->support != SCARP_SUPPORT_FIXED; }

static bool measures_shape(const scarp_setup *setup) {
    return setup->support == SCARP_SUPPORT_GLOBAL && setup->options.shape == 0;
}

void *cpu_allocate_reach(const scarp_backend_nodes *nodes) {
    int64_t whole_leaves = cpu_pieces(cpu_node_room(nodes), CPU_LEAF) * CPU_LEAF;
    return scarp_allocate(nodes->setup, whole_leaves, cpu_real_size(nodes->setup));
}

bool cpu_presence_reserve(cpu_presence *presence, const scarp_backend_nodes *nodes) {
    const scarp_setup *setup = nodes->setup;
    int64_t room = cpu_node_room(nodes);
    *presence = (cpu_presence){.shape = setup->options.shape};
    bool has_reach = needs_reach(setup) && !(presence == &nodes->all && cpu_fit_finds_reach(setup));
    if (has_reach) {
        presence->reach = cpu_allocate_reach(nodes);
    }
    if (measures_shape(setup)) {
        presence->nearest = scarp_allocate(setup, room, cpu_real_size(setup));
    }
    return cpu_tree_reserve(&presence->tree, &nodes->points, room) &&
           (presence->reach || !has_reach) && (presence->nearest || !measures_shape(setup));
}

void cpu_presence_free(cpu_presence *presence, const scarp_setup *setup) {
    cpu_tree_free(&presence->tree);
    scarp_release(setup, presence->reach);
    scarp_release(setup, presence->nearest);
}

/* Positive doubles order as their bits do, so the median is found bit by bit, with no scratch. */
static double median_spacing(const cpu_presence *presence, const scarp_setup *setup) {
    const cpu_tree *tree = &presence->tree;
    uint64_t bits = 0;
    double median = 0;
    for (int bit = 62; bit >= 0; bit--) {
        uint64_t tried = bits | (uint64_t)1 << bit;
        double candidate = 0;
        memcpy(&candidate, &tried, sizeof candidate);
        int64_t below = 0;
        for (int64_t i = 0; i < tree->points->count; i++) {
            below += cpu_tree_has(tree, i) && cpu_real_get(setup, presence->nearest, i) < candidate;
        }
        if (below <= (tree->present - 1) / 2 && isfinite(candidate)) {
            bits = tried;
            median = candidate;
        }
    }
    return median;
}

scarp_status cpu_presence_update(cpu_presence *presence, const scarp_backend_nodes *nodes,
                                 cpu_span span, scarp_error *error) {
    const scarp_setup *setup = nodes->setup;
    cpu_tree_fit(&presence->tree);
    if (needs_reach(setup) && !cpu_fit_finds_reach(setup)) {
        cpu_job job = {.setup = setup, .presence = presence};
        SCARP_TRY(cpu_run_on_nodes(&job, nodes->kernels->find_reach, span, error));
    }
    if (measures_shape(setup)) {
        presence->shape = presence->tree.present > 1 ? median_spacing(presence, setup) : 1;
    }
    return scarp_progress(setup, span.to, error);
}
