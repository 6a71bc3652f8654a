/* What a search is asked for, and its state: the groups of queries that wait, and the one in hand.
 */
#ifndef SCARP_CPU_SIMD_SEARCH_STATE_H
#define SCARP_CPU_SIMD_SEARCH_STATE_H

#include "cpu/simd/search/cull.h"
#include "cpu/simd/search/packet.h"
#include "cpu/simd/search/select_kth.h"
#include "cpu/state.h"

typedef enum radius_rule {
    RADIUS_FIXED,
    RADIUS_OF_NODE, /* the queries are nodes, and their radii are known */
    RADIUS_KNN,     /* the queries are nodes, and the k-th nearest sets each one's radius */
    RADIUS_SUPPORT  /* the k-th nearest does, counting each node's margin: see docs/method.md */
} radius_rule;

/* Answers those queries from `first` to `end` that need no support. Moves the others down, and
 * returns where they end. `distance` is about theirs from the nodes, and positive. */
typedef int remote_visitor(void *context, cpu_block *block, int first, int end, double distance);

typedef struct search_request {
    const cpu_node_set *nodes;
    radius_rule rule;
    double radius;              /* if it is fixed */
    int k;                      /* if it is not known */
    double cutoff;              /* queries farther than this from every node need no candidates */
    const cpu_channel *channel; /* whose records to prefetch; may be NULL */
    /* A wish: LIST_SELECTED, LIST_INDEXED, or LIST_CULLED for lists that will be stored. */
    list_kind list;
    packet_visitor *visit;
    void *context;
    int short_list; /* so many candidates cost the visitor less than culling them would */
    remote_visitor *take_remote; /* may be NULL */
} search_request;

/* What a group may do, which is less each time that its packets are deferred. */
typedef enum attempt {
    ATTEMPT_GUESS,   /* take the candidates that an estimate suggests, and verify each packet */
    ATTEMPT_CERTAIN, /* take all that can possibly matter */
    ATTEMPT_SHARED   /* the same, and never as a list for each lane */
} attempt;

/* Queries [begin, end) of the block. */
typedef struct query_group {
    int begin, end;
    attempt attempt;
    unsigned failed; /* a bit for each route that it has tried */
} query_group;

typedef struct search {
    search_request asked;
    cpu_block *block;
    query_group waiting[CPU_BLOCK]; /* disjoint, so they fit */
    int waiting_count, unvisited;

    /* The group in hand, in its local frame. Arrays start at its first query. */
    query_group group;
    real range2; /* every candidate this near a query is in the list */
    real typical2, guess2, last_bound2, usual_bound2; /* squared radii, for the next guess */
    _Alignas(VECTOR_BYTES) coord query[SCARP_AXES][CPU_BLOCK_ROOM];
    real radius2[CPU_BLOCK_ROOM];
    selection selection;
    packet packet;
    range_query range;
    far_keys far;
} search;

SCARP_MATH int group_size(const search *s) { return s->group.end - s->group.begin; }
SCARP_MATH bool needs_knn(const search *s) { return s->asked.rule >= RADIUS_KNN; }

/* Packets that were deferred one after another wait as one group. */
static void defer(search *s, query_group later) {
    assert(later.begin < later.end && s->waiting_count < CPU_BLOCK);
    query_group *last = s->waiting_count ? &s->waiting[s->waiting_count - 1] : NULL;
    if (last && last->end == later.begin && last->attempt == ATTEMPT_CERTAIN &&
        later.attempt == ATTEMPT_CERTAIN && !last->failed && !later.failed) {
        last->end = later.end;
    } else {
        s->waiting[s->waiting_count++] = later;
    }
}

/* Points the packet at the queries from `first` of the group. */
SCARP_MATH void load_packet(search *s, int first) {
    packet *p = &s->packet;
    p->count = (int)cpu_min(group_size(s) - first, LANES);
    p->row = s->block->row + s->group.begin + first;
    FOR_EACH_AXIS (a, space_of(p->space)) {
        p->query[a] = LOAD(coords, s->query[a] + first);
    }
}

/* Every route ends here. */
SCARP_MATH void visit_packet(search *s, cpu_route route) {
    packet *p = &s->packet;
    assert(p->count >= 1 && p->count <= LANES && p->count <= s->unvisited);
    assert(p->unit > 0 && !lanes_where(p->radius2 < lanes_of(0)));
    assert(p->form == FORM_NEAR || (s->asked.rule == RADIUS_SUPPORT && p->list != LIST_INDEXED));
    assert(route == CPU_ROUTE_EMPTY || !needs_knn(s) || p->size > 0 || p->list == LIST_CHUNKED);
    s->unvisited -= p->count;
    cpu_count_route(route, p->count);
    s->asked.visit(p, s->asked.context);
}

#endif
