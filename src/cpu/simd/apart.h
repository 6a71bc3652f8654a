/* Tiles of queries that share no neighbours, as on a coarse grid or far from a track. Each lane
 * gets a list of its own: at a glance, from a sieve, or failing those from a probe. */
#ifndef SCARP_CPU_SIMD_APART_H
#define SCARP_CPU_SIMD_APART_H

#include "cpu/simd/glance.h"
#include "cpu/simd/probe.h"
#include "cpu/simd/run.h"
#include "cpu/simd/sieve.h"

_Static_assert((int)PROBE_LIMIT <= OWN_LIMIT && OWN_LIMIT % QUAD == 0, "a probe's list must fit");

/* Leaves times tiles in a sieve that cost as much as a leaf that a probe opens. */
enum { SIFTS_PER_LEAF = 170 };

/* Glances and sieves both take their witnesses from the places of a leaf. */
SCARP_MATH bool fits_a_leaf(int k) { return k <= CPU_LEAF; }

/* Returns whether the probe made a list that the lane can have. `way` is the lane's, or NULL. */
SCARP_MATH bool probe_for_lane(probe *p, trail *way, int lane, own_lists *own) {
    FOR_EACH_AXIS (a, space_of(p->space)) {
        p->at[a] = own->query[a][lane];
    }
    const sounding found = way ? sound_along(p, way) : sound(p);
    if (!p->complete || found.gap < OWN_THINNEST_GAP * (found.nearest2 + found.gap)) {
        return false;
    }
    memcpy(own->node[lane], p->node, (size_t)p->count * sizeof *p->node);
    own->length[lane] = p->count;
    return true;
}

/* The smallest that holds an anchored region. A key is linear in the query, so a box that is out of
 * reach from each corner is so from all between them. */
static subtree subtree_of(const gatherer *g) {
    const int space = space_of(g->space);
    const region *r = &g->region;
    subtree found = {g->tree->levels - 1, 0};
    while (space <= 3 && r->anchored && found.level > 0) {
        unsigned bits = 0;
        for (int corner = 0; corner < 1 << space; corner++) {
            double at[SCARP_AXES];
            viewpoint from = {g->tree, space, at, r->anchor, 0};
            FOR_EACH_AXIS (a, space) {
                at[a] = corner >> a & 1 ? r->high[a] : r->low[a];
                from.anchor2 += (at[a] - r->anchor[a]) * (at[a] - r->anchor[a]);
            }
            doubles least[FAN_VECTORS];
            least_keys(&from, true, found.level, found.group, least);
            bits |= bits_at_most(least, FAN_VECTORS, r->limit + 16 * DBL_EPSILON * from.anchor2);
        }
        if (bits == 0 || bits & (bits - 1)) {
            break;
        }
        found = (subtree){found.level - 1, found.group * CPU_FAN + __builtin_ctz(bits)};
    }
    return found;
}

/* Takes the queries from `first` of the block, and returns how many of them the run has. The
 * last is repeated, as in a tile's own queries. */
SCARP_MATH int take_queries(const search *s, int first, double position[][LANES]) {
    const int count = (int)cpu_least(s->current.end - first, LANES);
    FOR_EACH_AXIS (a, space_of(s->tile.space)) {
        for (int lane = 0; lane < LANES; lane++) {
            position[a][lane] = s->block.coord[a][first + cpu_least(lane, count - 1)];
        }
    }
    return count;
}

/* Probes for the lanes that are not `listed`, and visits the queries as one tile while their lists
 * fit and their radii suit one unit. Returns how many are dealt with. */
static int visit_apart(search *s, probe *p, int first, int wanted, own_lists *own, unsigned listed,
                       trail *ways) {
    tile *t = &s->tile;
    int count = 0;
    while (count < wanted &&
           (listed >> count & 1 || probe_for_lane(p, ways ? &ways[count] : NULL, count, own))) {
        count++;
    }
    t->row = s->block.row + first;
    while (count > 0) {
        t->count = count;
        const unsigned suited = rank_own_lists(&s->ranking, t, own, p->tree->points);
        count = __builtin_ctz(~(suited & first_bits(count)));
        if (count == t->count) {
            t->own = own;
            s->visit(t, s->context);
            t->own = NULL;
            return count;
        }
    }
    postpone(s, first, first + wanted, ATTEMPT_SHARED);
    return wanted;
}

/* Solves the run by a walk for each query. If it `may_stop`, it does so where glances fail, and
 * leaves the rest as the run. Returns whether it came to the end. */
static bool solve_by_walks(search *s, probe *p, bool may_stop) {
    const int space = space_of(p->space);
    const subtree start = subtree_of(&s->gatherer);
    bool glances = fits_a_leaf(p->k);
    for (int first = s->current.begin; first < s->current.end;) {
        own_lists own;
        trail ways[LANES];
        viewpoint from[LANES];
        double at[LANES][SCARP_AXES] = {0};
        const int wanted = take_queries(s, first, own.query);
        for (int lane = 0; lane < LANES; lane++) {
            FOR_EACH_AXIS (a, space) {
                at[lane][a] = own.query[a][lane];
            }
            from[lane] = (viewpoint){p->tree, space, at[lane], NULL, 0};
        }
        trails_descend(ways, from, wanted, start);
        const unsigned listed = glances ? glance_all(&own, &s->ranking, from, ways, wanted) : 0;
        if (may_stop && 4 * (int)count_bits(listed) < 3 * wanted) {
            s->current.begin = (int16_t)first;
            return false;
        }
        glances = 2 * (int)count_bits(listed) >= wanted;
        first += visit_apart(s, p, first, wanted, &own, listed, ways);
    }
    return true;
}

/* For a run with an anchored region. Returns false if that has too many leaves. */
__attribute__((noinline)) static bool solve_by_sieve(search *s, probe *p) {
    const int64_t tiles = cpu_pieces(s->current.end - s->current.begin, LANES);
    sieve all;
    if (!lay_sieve(&all, &s->gatherer, (int)(SIFTS_PER_LEAF * (p->leaves + 2L) / tiles))) {
        return false;
    }
    for (int first = s->current.begin; first < s->current.end;) {
        own_lists own;
        const int wanted = take_queries(s, first, own.query);
        const unsigned listed = sift(&all, &own, p->space, &s->ranking);
        first += visit_apart(s, p, first, wanted, &own, listed, NULL);
    }
    return true;
}

#endif
