#include "cpu/node_set.h"

#include <string.h>

static bool needs_radii(const scarp_setup *setup) { return setup->support != SCARP_SUPPORT_FIXED; }

static bool measures_shape(const scarp_setup *setup) {
    return setup->support == SCARP_SUPPORT_GLOBAL && setup->options.shape == 0;
}

void *cpu_allocate_radii(const scarp_backend_nodes *nodes) {
    int64_t whole_leaves = cpu_div_up(cpu_node_room(nodes), CPU_LEAF) * CPU_LEAF;
    return scarp_allocate(nodes->setup, whole_leaves, cpu_real_size(nodes->setup));
}

bool cpu_node_set_reserve(cpu_node_set *node_set, const scarp_backend_nodes *nodes) {
    const scarp_setup *setup = nodes->setup;
    int64_t room = cpu_node_room(nodes);
    *node_set = (cpu_node_set){.shape = setup->options.shape};
    bool has_radii = needs_radii(setup) && !(node_set == &nodes->all && cpu_fit_finds_radii(setup));
    if (has_radii) {
        node_set->node_radius = cpu_allocate_radii(nodes);
    }
    if (measures_shape(setup)) {
        node_set->nearest = scarp_allocate(setup, room, cpu_real_size(setup));
    }
    return cpu_bvh_reserve(&node_set->bvh, &nodes->points, room) &&
           (node_set->node_radius || !has_radii) && (node_set->nearest || !measures_shape(setup));
}

void cpu_node_set_free(cpu_node_set *node_set, const scarp_setup *setup) {
    cpu_bvh_free(&node_set->bvh);
    scarp_release(setup, node_set->node_radius);
    scarp_release(setup, node_set->nearest);
}

/* Positive doubles order as their bits do, so the median is found bit by bit, with no scratch. */
static double median_spacing(const cpu_node_set *node_set, const scarp_setup *setup) {
    const cpu_bvh *bvh = &node_set->bvh;
    uint64_t bits = 0;
    double median = 0;
    for (int bit = 62; bit >= 0; bit--) {
        uint64_t tried = bits | (uint64_t)1 << bit;
        double candidate = 0;
        memcpy(&candidate, &tried, sizeof candidate);
        int64_t below = 0;
        for (int64_t i = 0; i < bvh->points->count; i++) {
            below += cpu_bvh_has(bvh, i) && cpu_real_get(setup, node_set->nearest, i) < candidate;
        }
        if (below <= (bvh->present - 1) / 2 && isfinite(candidate)) {
            bits = tried;
            median = candidate;
        }
    }
    return median;
}

scarp_status cpu_node_set_update(cpu_node_set *node_set, const scarp_backend_nodes *nodes,
                                 scarp_span span, scarp_error *error) {
    const scarp_setup *setup = nodes->setup;
    cpu_bvh_refit(&node_set->bvh);
    if (needs_radii(setup) && !cpu_fit_finds_radii(setup)) {
        cpu_job job = {.setup = setup, .node_set = node_set};
        SCARP_TRY(cpu_run_on_nodes(&job, nodes->kernels->find_node_radii, span, error));
    }
    if (measures_shape(setup)) {
        node_set->shape = node_set->bvh.present > 1 ? median_spacing(node_set, setup) : 1;
    }
    return scarp_progress(setup, span.to, error);
}
