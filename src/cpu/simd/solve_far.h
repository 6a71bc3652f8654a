/* Solves a run of queries far from their neighbours. A ball round such a run would take in far too
 * many nodes, so its region is anchored on one of them instead. */
#ifndef SCARP_CPU_SIMD_SOLVE_FAR_H
#define SCARP_CPU_SIMD_SOLVE_FAR_H

#include "cpu/simd/apart.h"
#include "cpu/simd/collect.h"

/* A probe whose nearest node is this near the rim is far from the data. */
#define FAR_GAP (1.0 / 8)

/* Candidates times queries that cost as much as a walk of the tree, and as a leaf that it opens. */
enum { WALK_COST = 1400, LEAF_COST = 60 };
/* Shared candidates that cost as much as making lists of their own does. */
enum { OWN_COST = 24 };
/* If a tile spans this many neighbourhoods, its queries get lists of their own; and if this many,
 * a walk for each may beat a sieve. */
#define WIDTHS_APART 1.5
#define WIDTHS_FOR_WALKS 16
enum { LONGEST_RUN_OF_WALKS = 256 }; /* since they start from a box round it all */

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
        solve_by_walks(s, p, false);
    } else {
        split_run(s);
    }
}

/* For a run with an anchored region. */
static void solve_apart(search *s, probe *p, double tile_widths) {
    const bool sifts = fits_a_leaf(p->k);
    const bool tried_walks = s->current.attempt == ATTEMPT_SIEVE;
    const bool walks = !sifts || (!tried_walks && tile_widths > WIDTHS_FOR_WALKS);
    if (walks && run_length(s) > LONGEST_RUN_OF_WALKS) {
        split_run(s);
        return;
    }
    if ((walks && solve_by_walks(s, p, sifts)) || solve_by_sieve(s, p)) {
        return;
    }
    if (run_length(s) <= LANES) {
        solve_by_walks(s, p, false);
        return;
    }
    const int step = (int)cpu_pieces(run_length(s), 4L * LANES) * LANES;
    for (int first = s->current.begin; first < s->current.end; first += step) {
        postpone(s, first, (int)cpu_least(first + step, s->current.end),
                 walks || tried_walks ? ATTEMPT_SIEVE : ATTEMPT_GUESS);
    }
}

/* Ranks and visits the run with the tile's list and the region's anchor. */
static void visit_far_tiles(search *s) {
    for (int first = 0, end = run_length(s); first < end; first += LANES) {
        double position[SCARP_AXES][LANES];
        take_queries(s, s->current.begin + first, position);
        aim_tile(s, first);
        rank_from_afar(&s->ranking, &s->tile, &s->gatherer, position);
        visit_ranked(s, first);
    }
}

/* Returns false if the region has over `limit` candidates, and more queries than one. */
static bool solve_shared(search *s, const probe *p, double half_diagonal, int limit) {
    gatherer *g = &s->gatherer;
    double anchor2 = 0;
    FOR_EACH_AXIS (a, space_of(g->space)) {
        anchor2 += (p->at[a] - p->anchor[a]) * (p->at[a] - p->anchor[a]);
    }
    double to_anchor = sqrt(anchor2) + half_diagonal;
    set_frame(s, half_diagonal + sqrt(to_anchor * to_anchor + g->region.limit));
    bool complete = gather(g, true, limit);
    if (!complete && run_length(s) > 1) {
        return false;
    }
    s->current.attempt = ATTEMPT_CERTAIN;
    localise_queries(s, !complete);
    visit_far_tiles(s);
    return true;
}

static void solve_from_afar(search *s, probe *p, double gap, double half_diagonal) {
    const int length = run_length(s);
    const bool sifts = fits_a_leaf(p->k) && !s->keeps_tiles;
    const bool may_part = s->current.attempt < ATTEMPT_SHARED;
    anchor_region(&s->gatherer, p);
    /* About how many neighbourhoods the run spans. */
    const double widths = s->gatherer.region.limit / (2 * gap);
    const double tile_widths = widths * sqrt((double)cpu_least(length, LANES) / length);
    const int walk_cost = WALK_COST + LEAF_COST * (int)cpu_least(p->leaves, 1000);
    const int limit = length == 1 ? LIST_LIMIT : 2 * p->k + OWN_COST + walk_cost / length;
    const bool is_spread =
        tile_widths > (sifts ? WIDTHS_APART : 2 * WIDTHS_APART + p->leaves / 4.0);
    if (s->current.attempt == ATTEMPT_SIEVE || (may_part && is_spread)) {
        solve_apart(s, p, tile_widths);
    } else if ((length > LANES && p->k * widths > 2 * limit) ||
               !solve_shared(s, p, half_diagonal, limit)) {
        if (may_part && (length <= LANES || sifts)) {
            solve_apart(s, p, tile_widths);
        } else {
            split_run(s);
        }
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
