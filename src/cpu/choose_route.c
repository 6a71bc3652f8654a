/* Chooses the route for a whole call. */
#include "cpu/kernels.h"

#define MOST_EVEN_STEPS 1e9 /* from 0; beyond them round-off leaves a grid unevenly spaced */

static bool can_splat(const cpu_job *job) {
    const scarp_options *options = &job->setup->options;
    const cpu_grid_blocks *blocks = job->targets->grid_blocks;
    bool can = job->nodes->kernels->splat && blocks && !job->leader->next &&
               !job->leader->frame.is_split && job->setup->support == SCARP_SUPPORT_FIXED &&
               options->method != SCARP_METHOD_SHARP && options->weight == SCARP_WEIGHT_WENDLAND2 &&
               options->max_distance >= options->radius;
    for (int axis = 0; can && axis < 2; axis++) {
        double step = fabs(blocks->grid.step[axis]) * options->scale[axis];
        double farthest = fabs(blocks->grid.origin[axis]) * options->scale[axis] +
                          step * (double)blocks->grid.size[axis];
        can = step <= options->radius && options->radius <= CPU_WIDEST_SPLAT * step &&
              farthest < fmin(MOST_EVEN_STEPS * step, SCARP_MAX_COORDINATE);
    }
    return can;
}

cpu_route cpu_choose_route(const cpu_job *job) {
    const scarp_backend_nodes *nodes = job->nodes;
    if (job->setup->support == SCARP_SUPPORT_GLOBAL) {
        return CPU_ROUTE_GLOBAL;
    }
    if (cpu_routes.avoided != CPU_ROUTE_SPLAT && can_splat(job)) {
        return CPU_ROUTE_SPLAT;
    }
    const bool is_cached = job->targets->cache.placement == nodes->placement &&
                           job->node_set->bvh.present == nodes->all.bvh.present;
    return is_cached && cpu_routes.avoided != CPU_ROUTE_PACKET_CACHE ? CPU_ROUTE_PACKET_CACHE
                                                                     : CPU_ROUTE_SEARCH;
}
