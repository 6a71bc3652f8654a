/* Lists the neighbours of a vector of queries in two steps, with no k-NN query. Each one's nearest
 * leaf bounds its radius, and then it takes what else is within the bound. Both select the k-th for
 * all lanes at once. That settles a query whose nearest leaf is a good guess, as beside a track. */
#ifndef SCARP_CPU_SIMD_SEARCH_PER_LANE_NEAREST_LEAF_H
#define SCARP_CPU_SIMD_SEARCH_PER_LANE_NEAREST_LEAF_H

#include "cpu/simd/bvh/traversal.h"
#include "cpu/simd/search/per_lane/lists.h"
#include "cpu/simd/search/select_kth.h"

enum { MOST_BOXES = 12 }; /* that a query may open in the second step */

/* A key is a squared distance less that of the lane's anchor, in the lane's `scale`. */
typedef struct leaf_search {
    neighbour_lists *lists;
    const real *node_radius;
    query_point from[LANES];
    double anchor[LANES][SCARP_AXES], scale[LANES];
    real key[LANES][NEIGHBOUR_STRIDE],
        score[LANES][NEIGHBOUR_STRIDE]; /* without and with the margins */
    real kth[LANES];
} leaf_search;

SCARP_MATH double bound2_of(const leaf_search *f, int lane) {
    return f->from[lane].anchor2 + f->kth[lane] * f->scale[lane] * (1 + 8 * REAL_EPSILON);
}

/* Takes places [first, end) of the lists into the selection. Lanes from `count` on repeat the
 * first.
 */
SCARP_MATH void select_places(leaf_search *f, selection *r, int count, int first, int end) {
    lanes scores[NEIGHBOUR_STRIDE + SCARP_MAX_NEIGHBOURS];
    const real *row[LANES];
    lanes left = {0};
    FOR_EACH_UNROLLED (lane, LANES) {
        row[lane] = f->score[lane < count ? lane : 0];
        left[lane] = (real)(f->lists->length[lane < count ? lane : 0] - first);
    }
    for (int j = first; j < end; j += QUAD, left -= QUAD) {
        lanes turned[QUAD];
        transpose_quad(row, j, turned);
        FOR_EACH_UNROLLED (i, QUAD) {
            scores[j - first + i] = lanes_select(left > lanes_of(i), turned[i], lanes_of(REAL_MAX));
        }
    }
    STORE(f->kth, select_kth(r, scores, end - first));
}

/* Appends a leaf's nodes whose keys are under the limit. */
SCARP_MATH void add_leaf(leaf_search *f, int lane, int64_t leaf, real limit) {
    const query_point *from = &f->from[lane];
    const double per_scale = 1 / f->scale[lane];
    const unsigned members = from->bvh->members[leaf];
    lanes keys[CPU_LEAF / LANES];
    lanes scores[CPU_LEAF / LANES];
    FOR_EACH_UNROLLED (v, CPU_LEAF / LANES) {
        doubles key[HALVES];
        doubles score[HALVES];
        FOR_EACH_UNROLLED (half, HALVES) {
            const int64_t node = leaf * CPU_LEAF + (int64_t)v * LANES + (int64_t)half * DOUBLES;
            const doubles node_radius = doubles_from_reals(f->node_radius + node);
            key[half] = keys_of_nodes(from, true, node) * per_scale;
            score[half] =
                key[half] + (SCARP_SUPPORT_MARGIN * per_scale) * node_radius * node_radius;
        }
        keys[v] = lanes_from_doubles(key);
        scores[v] = lanes_from_doubles(score);
    }
    size_t length = (size_t)f->lists->length[lane];
    FOR_EACH_UNROLLED (v, CPU_LEAF / LANES) {
        const size_t bits = lanes_at_most(keys[v], lanes_of(limit)) & members >> v * LANES;
        const compression order = compression_of(bits);
        COMPRESS_LANES(f->key[lane] + length, keys[v], order);
        COMPRESS_LANES(f->score[lane] + length, scores[v], order);
        COMPRESS_NUMBERS(f->lists->node[lane] + length,
                         (node_lanes){0} + (uint32_t)(leaf * CPU_LEAF + (int64_t)v * LANES), bits);
        length += count_bits(bits);
    }
    f->lists->length[lane] = (int)length;
}

/* Anchors a lane on the nearest place in a leaf, in the scale of the farthest. */
SCARP_MATH void anchor_in_leaf(leaf_search *f, int lane, int64_t leaf) {
    query_point *from = &f->from[lane];
    doubles distance2[LEAF_VECTORS];
    doubles nearest = doubles_of(DBL_MAX);
    doubles farthest = doubles_of(1e-200);
    FOR_EACH_UNROLLED (v, LEAF_VECTORS) {
        distance2[v] = keys_of_nodes(from, false, leaf * CPU_LEAF + (int64_t)v * DOUBLES);
        nearest = doubles_min(nearest, distance2[v]);
        farthest = doubles_max(farthest, distance2[v]);
    }
    from->anchor2 = doubles_least(nearest);
    f->scale[lane] = -doubles_least(-farthest);
    const int place = __builtin_ctz(bits_at_most(distance2, LEAF_VECTORS, from->anchor2));
    FOR_EACH_AXIS (a, space_of(from->space)) {
        f->anchor[lane][a] = from->bvh->points->coord[a][leaf * CPU_LEAF + place];
    }
    from->anchor = f->anchor[lane];
}

/* What a lane still looks for. */
typedef struct lane_bound {
    int lane;
    real limit;
    double distance2; /* the same, as a squared distance */
    int boxes;        /* that may yet be opened; negative once it has given up */
} lane_bound;

static void add_boxes(leaf_search *f, lane_bound *l, int level, int64_t branch, unsigned bits) {
    for (; bits && l->boxes >= 0; bits &= bits - 1) {
        const int64_t box = branch * CPU_FANOUT + __builtin_ctz(bits);
        if (level == 0) {
            add_leaf(f, l->lane, box, l->limit);
            l->boxes = f->lists->length[l->lane] > NEIGHBOUR_LIMIT ? -1 : l->boxes - 1;
        } else {
            doubles least[BRANCH_VECTORS];
            least_keys(&f->from[l->lane], false, level - 1, box, least);
            l->boxes--;
            add_boxes(f, l, level - 1, box, bits_at_most(least, BRANCH_VECTORS, l->distance2));
        }
    }
}

/* Takes in all that the traversal has passed by, but for its nearest leaf. Returns whether it
 * could. */
SCARP_MATH bool add_within_bound(leaf_search *f, int lane, const traversal *walk, int nearest) {
    lane_bound l = {lane, f->kth[lane], bound2_of(f, lane) * (1 + 16 * DBL_EPSILON), MOST_BOXES};
    add_boxes(f, &l, 0, walk->branch,
              bits_at_most(walk->least[0], BRANCH_VECTORS, l.distance2) & ~(1U << nearest));
    int64_t branch = walk->branch;
    for (int level = 1; level <= walk->top; level++) {
        const unsigned bits = bits_at_most(walk->least[level], BRANCH_VECTORS, l.distance2);
        branch /= CPU_FANOUT;
        if (bits) {
            add_boxes(f, &l, level, branch, bits);
        }
    }
    return l.boxes >= 0;
}

SCARP_MATH void keep_within_kth(leaf_search *f, int lane) {
    size_t kept = 0;
    for (int j = 0, length = f->lists->length[lane]; j < length; j += LANES) {
        const lanes key = LOAD(lanes, f->key[lane] + j);
        const node_lanes node = LOAD(node_lanes, f->lists->node[lane] + j);
        const size_t bits = lanes_at_most(key, lanes_of(f->kth[lane])) & first_bits(length - j);
        COMPRESS_LANES(f->lists->node[lane] + kept, node, compression_of(bits));
        kept += count_bits(bits);
    }
    f->lists->length[lane] = (int)kept;
}

/* Fills the lists of the lanes that it can, and returns a bit for each. The traversals are at their
 * nearest branches of leaves, and stay there. */
static unsigned list_by_nearest_leaf(neighbour_lists *lists, selection *r, const query_point *from,
                                     const traversal *walks, int count) {
    leaf_search f;
    f.lists = lists;
    f.node_radius = r->node_radius;
    int nearest[LANES];
    for (int lane = 0; lane < count; lane++) {
        f.from[lane] = from[lane];
        nearest[lane] = traversal_peek(&walks[lane], INFINITY);
        prefetch_leaf(from->bvh, from->space, f.node_radius,
                      walks[lane].branch * CPU_FANOUT + nearest[lane]);
    }
    for (int lane = 0; lane < count; lane++) {
        anchor_in_leaf(&f, lane, walks[lane].branch * CPU_FANOUT + nearest[lane]);
    }
    for (int lane = 0; lane < count; lane++) {
        lists->length[lane] = 0;
        add_leaf(&f, lane, walks[lane].branch * CPU_FANOUT + nearest[lane], REAL_MAX);
    }
    r->fresh = true;
    select_places(&f, r, count, 0, CPU_LEAF);

    for (int lane = 0; lane < count; lane++) {
        unsigned bits = bits_at_most(walks[lane].least[0], BRANCH_VECTORS, bound2_of(&f, lane)) &
                        ~(1U << nearest[lane]);
        prefetch_leaf(from->bvh, from->space, f.node_radius,
                      walks[lane].branch * CPU_FANOUT +
                          (bits ? __builtin_ctz(bits) : nearest[lane]));
    }
    unsigned done = 0;
    int longest = 0;
    for (int lane = 0; lane < count; lane++) {
        /* The new scores go where a whole leaf would have ended. */
        int j = lists->length[lane];
        do {
            STORE(f.key[lane] + j, lanes_of(REAL_MAX));
        } while ((j += LANES) < CPU_LEAF);
        lists->length[lane] = CPU_LEAF;
        const bool settled =
            f.kth[lane] < REAL_MAX && add_within_bound(&f, lane, &walks[lane], nearest[lane]);
        lists->length[lane] = settled ? lists->length[lane] : 0;
        longest = lists->length[lane] > longest ? lists->length[lane] : longest;
        done |= (unsigned)settled << lane;
    }
    if (longest > CPU_LEAF) {
        select_places(&f, r, count, CPU_LEAF, longest);
    }

    /* Floats select well if the anchor is within the radius, and not much nearer than the rest. */
    const lanes kth = LOAD(lanes, f.kth);
    done &= lanes_where((kth > lanes_of((real)1e-18)) & (smallest_key(r) < kth * (real)0.875));
    for (int lane = 0; lane < count; lane++) {
        if (f.kth[lane] * f.scale[lane] < 8 * LANE_THINNEST_GAP * f.from[lane].anchor2) {
            done &= ~(1U << lane);
        } else if (done >> lane & 1) {
            keep_within_kth(&f, lane);
        }
    }
    return done;
}

#endif
