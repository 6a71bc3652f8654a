/* Tiles of queries that share no neighbours, as on a coarse grid or far from a track. Each query
 * probes for itself, and its lane gets a list of its own. */
#ifndef SCARP_CPU_SIMD_APART_H
#define SCARP_CPU_SIMD_APART_H

#include "cpu/simd/glance.h"
#include "cpu/simd/probe.h"
#include "cpu/simd/run.h"

_Static_assert((int)PROBE_LIMIT <= OWN_LIMIT && OWN_LIMIT % QUAD == 0, "a probe's list must fit");

/* The radii in a tile are within this factor of its first query's. */
#define OWN_RANGE 1024.0

/* Lists a probe's nodes in a lane, with their keys anchored on the nearest. */
SCARP_MATH void list_probe(probe *p, sounding found, int lane, own_rows *rows) {
    const int space = space_of(p->space);
    const double scale = found.nearest2 + found.gap;
    const double per_scale = 1 / scale;
    double kth = 0;
    for (int j = 0, count = p->count; j < count; j++) {
        const uint32_t node = p->node[j];
        double key = 0;
        FOR_EACH_AXIS (a, space) {
            double u = p->tree->points->coord[a][node] - p->anchor[a];
            key += u * (u - 2 * (p->at[a] - p->anchor[a]));
        }
        rows->key[lane][j] = (real)(key * per_scale);
        double rank = key + margin_of(p->reach, node);
        kth = p->rank[j] == p->kth ? rank : kth;
        p->rank[j] = rank;
        rows->node[lane][j] = node;
    }
    rows->length[lane] = p->count;
    rows->scale[lane] = scale;
    rows->anchor2[lane] = found.nearest2;
    /* Round-off may have misordered a near tie, which only double precision would notice. */
    rows->kth[lane] = (real)((SCARP_DOUBLE ? kth_rank(p, p->k) : kth) * per_scale);
}

/* Returns whether the probe made a list that the lane can have. */
SCARP_MATH bool probe_for_lane(probe *p, const double *at, trail *way, int lane, own_rows *rows) {
    memcpy(p->at, at, sizeof p->at);
    sounding found = sound_along(p, way);
    if (!p->complete || found.gap < OWN_THINNEST_GAP * (found.nearest2 + found.gap)) {
        return false;
    }
    list_probe(p, found, lane, rows);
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

/* Visits the queries from `first` of the run as one tile, while their radii suit one unit and their
 * lists fit. Returns how many that was. `p` has its tree and its rank. `glances` is cleared if they
 * mostly fail. */
static int visit_apart(search *s, probe *p, int first, subtree start, bool *glances) {
    const int space = space_of(p->space);
    tile *t = &s->tile;
    own_rows rows;
    memset(rows.length, 0, sizeof rows.length);
    own_lists own;
    trail ways[LANES];
    viewpoint from[LANES];
    double at[LANES][SCARP_AXES] = {0};
    const int wanted = (int)cpu_least(s->current.end - s->current.begin - first, LANES);
    for (int lane = 0; lane < LANES; lane++) {
        FOR_EACH_AXIS (a, space) {
            at[lane][a] = s->block.coord[a][s->current.begin + first + lane];
        }
        from[lane] = (viewpoint){p->tree, space, at[lane], NULL, 0};
    }
    trails_descend(ways, from, wanted, start);
    const unsigned listed = *glances ? glance_all(&rows, &s->ranking, from, ways, wanted) : 0;
    *glances = 2 * (int)count_bits(listed) >= wanted;
    int count = 0;
    for (; count < wanted; count++) {
        if (!(listed >> count & 1) && !probe_for_lane(p, at[count], &ways[count], count, &rows)) {
            break;
        }
        const double length2 = own_radius2(&rows, count);
        if (count == 0) {
            t->unit = COORD_ONE / (OWN_RANGE * sqrt(length2));
        }
        double share2 = length2 * (t->unit / COORD_ONE) * (t->unit / COORD_ONE);
        if (!(share2 <= 1 && share2 >= 1 / (OWN_RANGE * OWN_RANGE * OWN_RANGE * OWN_RANGE))) {
            break;
        }
    }
    if (count == 0) {
        return 0;
    }
    t->count = count;
    t->row = s->block.row + s->current.begin + first;
    t->crowd = NULL;
    take_keys(t, &rows, s->far.excess);
    take_nodes(t, &rows, p->tree->points, at, &own);
    t->own = &own;
    s->visit(t, s->context);
    t->own = NULL;
    return count;
}

static void solve_apart(search *s, probe *p) {
    const subtree start = subtree_of(&s->gatherer);
    bool glances = p->k <= CPU_LEAF;
    for (int first = 0; s->current.begin + first < s->current.end;) {
        int visited = visit_apart(s, p, first, start, &glances);
        if (visited == 0) {
            int begin = s->current.begin + first;
            postpone(s, begin, (int)cpu_least(begin + LANES, s->current.end), ATTEMPT_SHARED);
        }
        first += visited ? visited : LANES;
    }
}

#endif
