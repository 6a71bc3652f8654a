/* The state of a search: groups of queries that wait, and the one in hand. */
#ifndef SCARP_CPU_SIMD_SEARCH_STATE_H
#define SCARP_CPU_SIMD_SEARCH_STATE_H

#include "cpu/blocks.h"
#include "cpu/simd/search/cull.h"
#include "cpu/simd/search/select_kth.h"
#include "cpu/simd/vec/transpose.h"

/* A radius under this share of the local frame has too few of its digits. */
#define FINEST_RADIUS (COORD_ONE / 64)
/* With the nearest node this near the rim, 1 - d^2 / R^2 needs a far packet's care. */
#define THINNEST_GAP (1.0 / 32)

typedef enum radius_rule {
    RADIUS_FIXED,
    RADIUS_OF_NODE, /* the queries are nodes, each with its reach */
    RADIUS_KNN      /* the distance to the k-th nearest */
} radius_rule;

typedef enum attempt {
    ATTEMPT_GUESS,       /* gather what the probe suggests, and verify each packet */
    ATTEMPT_CERTAIN,     /* gather all that can possibly matter */
    ATTEMPT_BRUTE_FORCE, /* the same, as lists of their own, where glances have failed */
    ATTEMPT_SHARED,      /* the same, and never as lists of their own */
    ATTEMPT_SPLIT        /* halve it, and go on as ATTEMPT_SHARED */
} attempt;

/* Queries [begin, end) of the block. */
typedef struct query_group {
    int16_t begin, end;
    uint8_t attempt;
} query_group;

typedef struct search {
    radius_rule rule;
    double radius;           /* RADIUS_FIXED */
    const real *node_radius; /* RADIUS_OF_NODE */
    selection selection;     /* RADIUS_KNN */
    double cutoff;           /* queries farther than this from every node need no candidates */
    packet_visitor *visit;
    void *context;
    bool takes_indices;  /* of known radii too; supports that are ranked may always be picked */
    bool caches_packets; /* a plan does, which wants them shared even at some cost */
    cpu_block block;

    query_group waiting[CPU_BLOCK]; /* disjoint, so they fit */
    int waiting_count;

    /* The group in hand, in its local frame. Arrays start at its first query. */
    query_group group;
    real range2; /* every candidate this near a query is in the list */
    real typical2, guess2;
    real last_bound2, usual_bound2; /* see knn_table.h */
    _Alignas(VECTOR_BYTES) coord query[SCARP_AXES][CPU_BLOCK_ROOM];
    real radius2[CPU_BLOCK_ROOM];
    lanes distance2[LIST_LIMIT + WHOLE_QUADS(LANES)];
    real margin[LIST_LIMIT + LANES];
    packet packet;
    range_query range;
    far_keys far;
} search;

static void defer(search *s, int begin, int end, attempt how) {
    query_group *last = s->waiting_count ? &s->waiting[s->waiting_count - 1] : NULL;
    if (last && how == ATTEMPT_CERTAIN && last->attempt == how && last->end == begin) {
        last->end = (int16_t)end;
    } else {
        s->waiting[s->waiting_count++] = (query_group){(int16_t)begin, (int16_t)end, (uint8_t)how};
    }
}

/* Points the packet at the queries from `first` of the group. */
SCARP_MATH void load_packet(search *s, int first) {
    packet *p = &s->packet;
    int left = s->group.end - s->group.begin - first;
    p->count = left < LANES ? left : LANES;
    p->row = s->block.row + s->group.begin + first;
    FOR_EACH_AXIS (a, space_of(p->space)) {
        p->query[a] = LOAD(coords, s->query[a] + first);
    }
}

/* Fits a region's box to queries [begin, end) of a block. */
SCARP_MATH void bound_block(const cpu_block *block, int space, int begin, int end, region *box) {
    FOR_EACH_AXIS (a, space) {
        const double *position = block->coord[a];
        int i = begin;
        doubles lows = doubles_of(position[i]);
        doubles highs = lows;
        for (; i + DOUBLES <= end; i += DOUBLES) {
            lows = doubles_min(lows, LOAD(doubles, position + i));
            highs = doubles_max(highs, LOAD(doubles, position + i));
        }
        for (; i < end; i++) {
            lows = doubles_min(lows, doubles_of(position[i]));
            highs = doubles_max(highs, doubles_of(position[i]));
        }
        double low = lows[0];
        double high = highs[0];
        for (int lane = 1; lane < DOUBLES; lane++) {
            low = lows[lane] < low ? lows[lane] : low;
            high = highs[lane] > high ? highs[lane] : high;
        }
        box->low[a] = low;
        box->high[a] = high;
    }
}

/* The same in the local frame, for queries of the group. Returns the squared diagonal. */
SCARP_MATH real bound_queries(const search *s, int first, int end, local_box *box) {
    lanes diagonal2 = lanes_of(0);
    FOR_EACH_AXIS (a, space_of(s->packet.space)) {
        coords low = LOAD(coords, s->query[a] + first);
        coords high = low;
        for (int i = first + LANES; i < end; i += LANES) {
            low = coords_min(low, LOAD(coords, s->query[a] + i));
            high = coords_max(high, LOAD(coords, s->query[a] + i));
        }
        FOLD_LANES(low, coords_min);
        FOLD_LANES(high, coords_max);
        box->low[a] = low;
        box->high[a] = high;
        lanes side = lanes_from_coords(high - low);
        diagonal2 += side * side;
    }
    return diagonal2[0];
}

/* Whether the packet's ranked radii will do. `smallest` are its smallest keys. */
SCARP_MATH bool trusts_radii(const search *s, lanes smallest) {
    const packet *p = &s->packet;
    lane_bits doubtful = p->radius2 < lanes_of((real)(FINEST_RADIUS * FINEST_RADIUS));
    if (s->group.attempt != ATTEMPT_GUESS) {
        return !lanes_where(doubtful) || s->group.end - s->group.begin == 1;
    }
    doubtful |= p->radius2 > lanes_of(s->range2);
    if (s->selection.node_radius) {
        /* The key includes a margin, so this errs on the safe side. */
        doubtful |= smallest > p->radius2 * (real)(1 - THINNEST_GAP);
    }
    return !lanes_where(doubtful);
}

/* A certain packet's frame was too coarse, and needs fewer queries to share it. */
SCARP_MATH void defer_packet(search *s, int first) {
    const int begin = s->group.begin + first;
    const bool was_alone = s->group.end - s->group.begin <= LANES;
    const attempt finer = was_alone ? ATTEMPT_SPLIT : ATTEMPT_SHARED;
    defer(s, begin, begin + s->packet.count,
          s->group.attempt == ATTEMPT_GUESS ? ATTEMPT_CERTAIN : finer);
}

SCARP_MATH void visit_if_trusted(search *s, int first) {
    if (trusts_radii(s, smallest_key(&s->selection))) {
        s->visit(&s->packet, s->context);
    } else {
        defer_packet(s, first);
    }
}

#endif
