#include "cpu/routes.h"

#include <stdlib.h>
#include <string.h>

cpu_route_control cpu_routes;

const char *const cpu_route_names[CPU_ROUTES] = {
    "none",         "global",      "splat",        "packet_cache", "search",         "split",
    "empty",        "remote",      "known_radius", "near",         "key_table",      "far",
    "nearest_leaf", "brute_force", "traversal",    "plain",        "neighbour_cache"};

__attribute__((constructor)) static void read_environment(void) {
    const char *wish = getenv("SCARP_CPU_ROUTE");
    for (cpu_route route = 0; wish && route < CPU_ROUTES; route++) {
        if (strcmp(wish + (*wish == '-'), cpu_route_names[route]) == 0) {
            *(*wish == '-' ? &cpu_routes.avoided : &cpu_routes.forced) = route;
        }
    }
}
