/* Solves a run of queries far from their neighbours. A ball round such a run would take in far too
 * many nodes, so its region is anchored on one of them instead. */
#ifndef SCARP_CPU_SIMD_SOLVE_FAR_H
#define SCARP_CPU_SIMD_SOLVE_FAR_H

#include "cpu/simd/apart.h"
#include "cpu/simd/collect.h"
#include "cpu/simd/descend_far.h"

/* A probe whose nearest node is this near the rim is far from the data. */
#define FAR_GAP (1.0 / 8)

/* Candidates times queries that cost as much as a walk of the tree, and as a leaf that it opens. */
enum { WALK_COST = 1400, LEAF_COST = 60 };
/* What a long run may list besides, since its parts narrow the list. */
enum { FAR_CANDIDATES_PER_QUERY = 4 };
/* Far queries go their own ways if a tile of them spans this many neighbourhoods. One probe does
 * not speak for a long run. */
enum { WIDTHS_APART = 3, LONGEST_RUN_APART = 256 };

/* No query in the box has a radius beyond the farthest of the probe's witnesses, so the limit is
 * the largest key that any of them takes there. */
static void anchor_region(gatherer *g, const probe *p) {
    region *r = &g->region;
    r->anchored = true;
    r->limit = 0;
    memcpy(r->anchor, p->anchor, sizeof r->anchor);
    for (int i = 0; i < p->count; i++) {
        if (p->rank[i] > p->kth) {
            continue;
        }
        double key = margin_of(p->reach, p->node[i]);
        double magnitude = key;
        FOR_EACH_AXIS (a, space_of(g->space)) {
            double u = g->tree->points->coord[a][p->node[i]] - r->anchor[a];
            double term = u * (u - 2 * ((u > 0 ? r->low[a] : r->high[a]) - r->anchor[a]));
            key += term;
            magnitude += fabs(term);
        }
        key += 16 * DBL_EPSILON * magnitude;
        r->limit = key > r->limit ? key : r->limit;
    }
}

/* Lists that are not worth sharing: the run is halved, or its few queries go their own ways. */
static void part_run(search *s, probe *p) {
    if (p->reach && run_length(s) <= LANES && s->current.attempt < ATTEMPT_SHARED) {
        solve_apart(s, p);
    } else {
        split_run(s);
    }
}

static void solve_from_afar(search *s, probe *p, double gap, double half_diagonal) {
    gatherer *g = &s->gatherer;
    int length = run_length(s);
    anchor_region(g, p);
    /* About how many neighbourhoods the run spans. */
    double widths = g->region.limit / (2 * gap);
    double tile_widths = widths * sqrt((double)cpu_least(length, LANES) / length);
    if (length <= LONGEST_RUN_APART && s->current.attempt < ATTEMPT_SHARED &&
        tile_widths > WIDTHS_APART + p->leaves / 4.0) {
        solve_apart(s, p);
        return;
    }
    int limit = length == 1
                    ? LIST_LIMIT
                    : 2 * p->k + FAR_CANDIDATES_PER_QUERY * length +
                          (WALK_COST + LEAF_COST * (int)cpu_least(p->leaves, 1000)) / length;
    if (length > LANES && p->k * widths > 2 * limit) {
        split_run(s);
        return;
    }
    double anchor2 = 0;
    FOR_EACH_AXIS (a, space_of(g->space)) {
        anchor2 += (p->at[a] - p->anchor[a]) * (p->at[a] - p->anchor[a]);
    }
    double to_anchor = sqrt(anchor2) + half_diagonal;
    set_frame(s, half_diagonal + sqrt(to_anchor * to_anchor + g->region.limit));
    bool complete = gather(g, true, limit);
    if (!complete && length > 1) {
        part_run(s, p);
        return;
    }
    s->current.attempt = ATTEMPT_CERTAIN;
    localise_queries(s, !complete);
    if (complete) {
        far_part all = {0, length, {0, g->size}, g->region};
        all.region.limit *= s->tile.unit * s->tile.unit;
        descend_far(s, &all, room_after(all.from));
    } else {
        visit_far_tiles(s, 0, length);
    }
}

/* Near a few strays, the rest of a query's neighbours are far away and all at the rim. Returns
 * whether that is so. */
static bool solve_past_strays(search *s, probe *p, double radius, double half_diagonal) {
    double gap = 2 * (p->kth - kth_rank(p, (p->k + 1) / 2));
    if (!(gap > 0 && gap < FAR_GAP * FAR_GAP * radius * radius)) {
        return false;
    }
    for (int i = 0; i < p->count; i++) {
        FOR_EACH_AXIS (a, space_of(p->space)) {
            p->anchor[a] =
                p->rank[i] == p->kth ? p->tree->points->coord[a][p->node[i]] : p->anchor[a];
        }
    }
    solve_from_afar(s, p, gap, half_diagonal);
    return true;
}

#endif
