/* The routes by which a query can be answered. All give the same answers, to round-off.
 * choose_route.c chooses for a whole call, and simd/search/choose_route.h within a search. */
#ifndef SCARP_CPU_ROUTES_H
#define SCARP_CPU_ROUTES_H

#include <stdatomic.h>
#include <stdbool.h>
#include <stdint.h>

typedef enum cpu_route {
    CPU_ROUTE_NONE,
    /* For a call. */
    CPU_ROUTE_GLOBAL,       /* every node at every query */
    CPU_ROUTE_SPLAT,        /* each node adds itself to the cells of a grid near it */
    CPU_ROUTE_PACKET_CACHE, /* packets that an earlier search made */
    CPU_ROUTE_SEARCH,
    /* For a group of queries in a search. */
    CPU_ROUTE_SPLIT,        /* into smaller groups, which choose again */
    CPU_ROUTE_EMPTY,        /* no node is near enough to matter */
    CPU_ROUTE_REMOTE,       /* sharp's bridge alone, so far from every node that none has a vote */
    CPU_ROUTE_KNOWN_RADIUS, /* one range query */
    CPU_ROUTE_NEAR,         /* one range query, and k-NN among its candidates */
    CPU_ROUTE_KEY_TABLE,    /* the same, with terms of the keys shared by many packets */
    CPU_ROUTE_FAR,          /* the same, with distances relative to an anchor node */
    CPU_ROUTE_NEAREST_LEAF, /* a neighbour list for each query, bounded by its nearest leaf */
    CPU_ROUTE_BRUTE_FORCE,  /* the same, from every leaf of a region */
    CPU_ROUTE_TRAVERSAL,    /* the same, from a k-NN query of its own */
    /* For a packet's vote. */
    CPU_ROUTE_PLAIN, /* ballots that need no bounds, span or tilt */
    /* For a node's stencil. */
    CPU_ROUTE_NEIGHBOUR_CACHE, /* the neighbours that were found with its radius */
    CPU_ROUTES
} cpu_route;

/* For tests and benchmarks. SCARP_CPU_ROUTE=NAME or -NAME in the environment sets the first two. */
typedef struct cpu_route_control {
    cpu_route forced;            /* in a search: taken wherever it can be, whatever it costs */
    cpu_route avoided;           /* not taken where another can be */
    atomic_int_fast64_t *counts; /* if not NULL: the queries that each route has answered */
} cpu_route_control;

extern cpu_route_control cpu_routes;
extern const char *const cpu_route_names[CPU_ROUTES];

static inline void cpu_count_route(cpu_route route, int64_t queries) {
    if (cpu_routes.counts) {
        cpu_routes.counts[route] += queries;
    }
}

#endif
