/* Lists the neighbours of a vector of queries in two steps, with no probe. Each one's nearest leaf
 * bounds its radius, and then it takes what else is within the bound. Both are ranked for all
 * lanes at once. That settles a query whose nearest leaf is a good guess, as beside a track. */
#ifndef SCARP_CPU_SIMD_GLANCE_H
#define SCARP_CPU_SIMD_GLANCE_H

#include "cpu/simd/own_lists.h"
#include "cpu/simd/rank.h"
#include "cpu/simd/trail.h"

enum { GLANCE_BOXES = 12 }; /* that a query may open in the second step */

/* A key is a squared distance less that of the lane's anchor, in the lane's `scale`. */
typedef struct glance {
    own_lists *own;
    const real *reach;
    viewpoint from[LANES];
    double anchor[LANES][SCARP_AXES], scale[LANES];
    real key[LANES][OWN_STRIDE], rank[LANES][OWN_STRIDE]; /* without and with the margins */
    real kth[LANES];
} glance;

SCARP_MATH double glance_radius2(const glance *g, int lane) {
    return g->from[lane].anchor2 + g->kth[lane] * g->scale[lane] * (1 + 8 * REAL_EPSILON);
}

/* Takes places [first, end) of the lists into the ranking. Lanes from `count` on repeat the first.
 */
SCARP_MATH void rank_places(glance *g, ranking *r, int count, int first, int end) {
    lanes ranks[OWN_STRIDE + SCARP_MAX_NEIGHBOURS];
    const real *row[LANES];
    lanes left = {0};
    FOR_EACH_UNROLLED (lane, LANES) {
        row[lane] = g->rank[lane < count ? lane : 0];
        left[lane] = (real)(g->own->length[lane < count ? lane : 0] - first);
    }
    for (int j = first; j < end; j += QUAD, left -= QUAD) {
        lanes turned[QUAD];
        transpose_quad(row, j, turned);
        FOR_EACH_UNROLLED (i, QUAD) {
            ranks[j - first + i] = lanes_select(left > lanes_of(i), turned[i], lanes_of(REAL_MAX));
        }
    }
    STORE(g->kth, rank_keys(r, ranks, end - first));
}

/* Appends a leaf's nodes whose keys are under the limit. */
SCARP_MATH void glance_at_leaf(glance *g, int lane, int64_t leaf, real limit) {
    const viewpoint *from = &g->from[lane];
    const double per_scale = 1 / g->scale[lane];
    const unsigned members = from->tree->members[leaf];
    lanes keys[CPU_LEAF / LANES];
    lanes ranks[CPU_LEAF / LANES];
    FOR_EACH_UNROLLED (v, CPU_LEAF / LANES) {
        doubles key[HALVES];
        doubles rank[HALVES];
        FOR_EACH_UNROLLED (half, HALVES) {
            const int64_t node = leaf * CPU_LEAF + (int64_t)v * LANES + (int64_t)half * DOUBLES;
            const doubles reach = doubles_from_reals(g->reach + node);
            key[half] = keys_of_nodes(from, true, node) * per_scale;
            rank[half] = key[half] + (SCARP_SUPPORT_MARGIN * per_scale) * reach * reach;
        }
        keys[v] = lanes_from_doubles(key);
        ranks[v] = lanes_from_doubles(rank);
    }
    size_t length = (size_t)g->own->length[lane];
    FOR_EACH_UNROLLED (v, CPU_LEAF / LANES) {
        const size_t bits = lanes_at_most(keys[v], lanes_of(limit)) & members >> v * LANES;
        const packing order = packing_of(bits);
        PACK_LANES(g->key[lane] + length, keys[v], order);
        PACK_LANES(g->rank[lane] + length, ranks[v], order);
        PACK_NUMBERS(g->own->node[lane] + length,
                     (node_lanes){0} + (uint32_t)(leaf * CPU_LEAF + (int64_t)v * LANES), bits);
        length += count_bits(bits);
    }
    g->own->length[lane] = (int)length;
}

/* Anchors a lane on the nearest place in a leaf, in the scale of the farthest. */
SCARP_MATH void anchor_in_leaf(glance *g, int lane, int64_t leaf) {
    viewpoint *from = &g->from[lane];
    doubles distance2[LEAF_VECTORS];
    doubles nearest = doubles_of(DBL_MAX);
    doubles farthest = doubles_of(1e-200);
    FOR_EACH_UNROLLED (v, LEAF_VECTORS) {
        distance2[v] = keys_of_nodes(from, false, leaf * CPU_LEAF + (int64_t)v * DOUBLES);
        nearest = doubles_min(nearest, distance2[v]);
        farthest = doubles_max(farthest, distance2[v]);
    }
    from->anchor2 = doubles_least(nearest);
    g->scale[lane] = -doubles_least(-farthest);
    const int place = __builtin_ctz(bits_at_most(distance2, LEAF_VECTORS, from->anchor2));
    FOR_EACH_AXIS (a, space_of(from->space)) {
        g->anchor[lane][a] = from->tree->points->coord[a][leaf * CPU_LEAF + place];
    }
    from->anchor = g->anchor[lane];
}

/* What a lane still looks for. */
typedef struct lookout {
    int lane;
    real limit;
    double distance2; /* the same, as a squared distance */
    int boxes;        /* that may yet be opened; negative once it has given up */
} lookout;

static void glance_at_boxes(glance *g, lookout *l, int level, int64_t group, unsigned bits) {
    for (; bits && l->boxes >= 0; bits &= bits - 1) {
        const int64_t box = group * CPU_FAN + __builtin_ctz(bits);
        if (level == 0) {
            glance_at_leaf(g, l->lane, box, l->limit);
            l->boxes = g->own->length[l->lane] > OWN_LIMIT ? -1 : l->boxes - 1;
        } else {
            doubles least[FAN_VECTORS];
            least_keys(&g->from[l->lane], false, level - 1, box, least);
            l->boxes--;
            glance_at_boxes(g, l, level - 1, box, bits_at_most(least, FAN_VECTORS, l->distance2));
        }
    }
}

/* Takes in all that the trail has passed by, but for its nearest leaf. Returns whether it could. */
SCARP_MATH bool glance_around(glance *g, int lane, const trail *way, int nearest) {
    lookout l = {lane, g->kth[lane], glance_radius2(g, lane) * (1 + 16 * DBL_EPSILON),
                 GLANCE_BOXES};
    glance_at_boxes(g, &l, 0, way->group,
                    bits_at_most(way->least[0], FAN_VECTORS, l.distance2) & ~(1U << nearest));
    int64_t group = way->group;
    for (int level = 1; level <= way->top; level++) {
        const unsigned bits = bits_at_most(way->least[level], FAN_VECTORS, l.distance2);
        group /= CPU_FAN;
        if (bits) {
            glance_at_boxes(g, &l, level, group, bits);
        }
    }
    return l.boxes >= 0;
}

SCARP_MATH void keep_within_kth(glance *g, int lane) {
    size_t kept = 0;
    for (int j = 0, length = g->own->length[lane]; j < length; j += LANES) {
        const lanes key = LOAD(lanes, g->key[lane] + j);
        const node_lanes node = LOAD(node_lanes, g->own->node[lane] + j);
        const size_t bits = lanes_at_most(key, lanes_of(g->kth[lane])) & first_bits(length - j);
        PACK_LANES(g->own->node[lane] + kept, node, packing_of(bits));
        kept += count_bits(bits);
    }
    g->own->length[lane] = (int)kept;
}

/* Fills the lists of the lanes that it can, and returns a bit for each. The trails are at their
 * nearest groups of leaves, and stay there. */
static unsigned glance_all(own_lists *own, ranking *r, const viewpoint *from, const trail *ways,
                           int count) {
    glance g;
    g.own = own;
    g.reach = r->reach;
    int nearest[LANES];
    for (int lane = 0; lane < count; lane++) {
        g.from[lane] = from[lane];
        nearest[lane] = trail_peek(&ways[lane], INFINITY);
        prefetch_leaf(from->tree, from->space, g.reach, ways[lane].group * CPU_FAN + nearest[lane]);
    }
    for (int lane = 0; lane < count; lane++) {
        anchor_in_leaf(&g, lane, ways[lane].group * CPU_FAN + nearest[lane]);
    }
    for (int lane = 0; lane < count; lane++) {
        own->length[lane] = 0;
        glance_at_leaf(&g, lane, ways[lane].group * CPU_FAN + nearest[lane], REAL_MAX);
    }
    r->fresh = true;
    rank_places(&g, r, count, 0, CPU_LEAF);

    for (int lane = 0; lane < count; lane++) {
        unsigned bits = bits_at_most(ways[lane].least[0], FAN_VECTORS, glance_radius2(&g, lane)) &
                        ~(1U << nearest[lane]);
        prefetch_leaf(from->tree, from->space, g.reach,
                      ways[lane].group * CPU_FAN + (bits ? __builtin_ctz(bits) : nearest[lane]));
    }
    unsigned done = 0;
    int longest = 0;
    for (int lane = 0; lane < count; lane++) {
        /* The new ranks go where a whole leaf would have ended. */
        int j = own->length[lane];
        do {
            STORE(g.key[lane] + j, lanes_of(REAL_MAX));
        } while ((j += LANES) < CPU_LEAF);
        own->length[lane] = CPU_LEAF;
        const bool settled =
            g.kth[lane] < REAL_MAX && glance_around(&g, lane, &ways[lane], nearest[lane]);
        own->length[lane] = settled ? own->length[lane] : 0;
        longest = own->length[lane] > longest ? own->length[lane] : longest;
        done |= (unsigned)settled << lane;
    }
    if (longest > CPU_LEAF) {
        rank_places(&g, r, count, CPU_LEAF, longest);
    }

    /* Floats rank well if the anchor is within the radius, and not much nearer than the rest. */
    const lanes kth = LOAD(lanes, g.kth);
    done &= lanes_where((kth > lanes_of((real)1e-18)) & (smallest_key(r) < kth * (real)0.875));
    for (int lane = 0; lane < count; lane++) {
        if (g.kth[lane] * g.scale[lane] < 8 * OWN_THINNEST_GAP * g.from[lane].anchor2) {
            done &= ~(1U << lane);
        } else if (done >> lane & 1) {
            keep_within_kth(&g, lane);
        }
    }
    return done;
}

#endif
