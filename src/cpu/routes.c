#include "cpu/routes.h"

#include <stdlib.h>
#include <string.h>

#include "cpu/kernels.h"

#define MOST_EVEN_STEPS 1e9 /* from 0; beyond them round-off leaves a grid unevenly spaced */

cpu_route_control cpu_routes;

const char *const cpu_route_names[CPU_ROUTES] = {
    "none",  "global",       "splat",        "packet_cache", "search",
    "split", "empty",        "known_radius", "near",         "key_table",
    "far",   "nearest_leaf", "brute_force",  "traversal",    "neighbour_cache"};

__attribute__((constructor)) static void read_environment(void) {
    const char *wish = getenv("SCARP_CPU_ROUTE");
    for (cpu_route route = 0; wish && route < CPU_ROUTES; route++) {
        if (strcmp(wish + (*wish == '-'), cpu_route_names[route]) == 0) {
            *(*wish == '-' ? &cpu_routes.avoided : &cpu_routes.forced) = route;
        }
    }
}

static bool can_splat(const cpu_job *job) {
    const scarp_options *options = &job->setup->options;
    const cpu_grid_blocks *blocks = job->targets->grid_blocks;
    bool can = job->nodes->kernels->splat && blocks && !job->leader->next &&
               job->setup->support == SCARP_SUPPORT_FIXED &&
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
