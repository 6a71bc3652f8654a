/* k-NN for one point. From it a group of queries learns how far to look, and a query that shares
 * no neighbours with the next has all that it needs. */
#ifndef SCARP_CPU_SIMD_BVH_KNN_SINGLE_H
#define SCARP_CPU_SIMD_BVH_KNN_SINGLE_H

#include "core/constants.h"
#include "cpu/simd/bvh/range_query.h"
#include "cpu/simd/bvh/traversal.h"

enum { KNN_LIMIT = SCARP_MAX_NEIGHBOURS + 24, KNN_ROOM = KNN_LIMIT + 2 * CPU_LEAF };

/* A node's key is |x - p|^2 - |x - anchor|^2. Its score is that plus its margin, if there is a
 * `node_radius`. */
typedef struct knn_query {
    const cpu_bvh *bvh;
    const real *node_radius;
    int space, k; /* k is at most the number of nodes present */
    double at[SCARP_AXES], anchor[SCARP_AXES];

    double anchor2;    /* |x - anchor|^2 */
    double kth, limit; /* the k-th score so far, and the same with room for round-off */
    int count;
    bool complete; /* the list has every node with a key under the limit, not just the k best */
    double key[KNN_ROOM], score[KNN_ROOM];
    uint32_t node[KNN_ROOM];
    double nearest_key;
    uint32_t nearest;
    int leaves; /* that were opened */
} knn_query;

SCARP_MATH double margin_of(const real *node_radius, int64_t node) {
    return node_radius ? SCARP_SUPPORT_MARGIN * node_radius[node] * node_radius[node] : 0;
}

SCARP_MATH query_point query_point_of(const knn_query *knn) {
    return (query_point){knn->bvh, knn->space, knn->at, knn->anchor, knn->anchor2};
}

/* The largest score that fewer than k others come before. Counting has no branch to mispredict. */
SCARP_MATH double kth_score(knn_query *knn, int k) {
    enum { VECTORS = CPU_LEAF / DOUBLES };
    const int count = knn->count;
    for (int i = 0; i < CPU_LEAF; i += DOUBLES) {
        STORE(knn->score + count + i, doubles_of(DBL_MAX));
    }
    doubles kth = doubles_of(-DBL_MAX);
    for (int first = 0; first < count; first += CPU_LEAF) {
        doubles score[VECTORS];
        double_bits spare[VECTORS];
        FOR_EACH_UNROLLED (v, VECTORS) {
            score[v] = LOAD(doubles, knn->score + first + (size_t)v * DOUBLES);
            spare[v] = (double_bits){0} + (k - 1);
        }
        for (int j = 0; j < count; j++) {
            FOR_EACH_UNROLLED (v, VECTORS) {
                spare[v] += doubles_of(knn->score[j]) < score[v];
            }
        }
        FOR_EACH_UNROLLED (v, VECTORS) {
            kth = doubles_max(kth, doubles_select(spare[v] < 0, kth, score[v]));
        }
    }
    return -doubles_least(-kth);
}

/* Keeps the listed nodes whose `measure` is within the limit, while there is room. */
SCARP_MATH void knn_keep(knn_query *knn, const double *measure, int room) {
    const double limit = knn->limit;
    int kept = 0;
    for (int j = 0, count = knn->count; j < count && kept < room; j++) {
        bool keep = measure[j] <= limit;
        knn->key[kept] = knn->key[j];
        knn->score[kept] = knn->score[j];
        knn->node[kept] = knn->node[j];
        kept += keep;
    }
    knn->count = kept;
}

static void knn_tighten(knn_query *knn) {
    double kth = kth_score(knn, knn->k);
    knn->kth = kth < knn->kth ? kth : knn->kth;
    knn->limit = knn->kth + 8 * DBL_EPSILON * fabs(knn->kth);
    knn_keep(knn, knn->key, KNN_ROOM);
    if (knn->count > KNN_LIMIT) {
        knn->complete = false;
        knn->limit = knn->kth;
        knn_keep(knn, knn->score, KNN_LIMIT);
    }
}

SCARP_MATH void knn_add_leaf(knn_query *knn, bool anchored, int64_t leaf) {
    const query_point from = query_point_of(knn);
    double keys[CPU_LEAF];
    unsigned closer = 0;
    SCARP_UNROLL
    for (int first = 0; first < CPU_LEAF; first += DOUBLES) {
        doubles key = keys_of_nodes(&from, anchored, leaf * CPU_LEAF + first);
        STORE(keys + first, key);
        closer |= doubles_at_most(key, doubles_of(knn->limit)) << first;
    }
    knn->leaves++;
    closer &= knn->bvh->members[leaf];
    if (!closer) {
        return;
    }

    const real *node_radius = knn->node_radius;
    const double bar = knn->complete ? INFINITY : knn->kth;
    double nearest_key = knn->nearest_key;
    uint32_t nearest = knn->nearest;
    int count = knn->count;
    for (; closer; closer &= closer - 1) {
        int i = __builtin_ctz(closer);
        uint32_t node = (uint32_t)(leaf * CPU_LEAF + i);
        nearest = keys[i] < nearest_key ? node : nearest;
        nearest_key = keys[i] < nearest_key ? keys[i] : nearest_key;
        knn->key[count] = keys[i];
        knn->score[count] = keys[i] + margin_of(node_radius, node);
        knn->node[count] = node;
        count += knn->score[count] < bar;
    }
    knn->nearest_key = nearest_key;
    knn->nearest = nearest;
    bool grew = count > knn->count;
    knn->count = count;
    if (grew && count >= knn->k) {
        knn_tighten(knn);
    }
}

/* Visits boxes from the nearest, while they can still hold a key within the limit. */
SCARP_MATH void knn_traverse(knn_query *knn, bool anchored, traversal *walk) {
    const query_point from = query_point_of(knn);
    while (walk->level <= walk->top) {
        int64_t box = traversal_pop(walk, knn->limit);
        if (box < 0) {
            walk->level++;
            walk->branch /= CPU_FANOUT;
        } else if (walk->level == 0) {
            knn_add_leaf(knn, anchored, box);
        } else {
            traversal_enter(walk, &from, anchored, walk->level - 1, box);
        }
    }
}

/* What a query found, in squared lengths. */
typedef struct knn_result {
    double nearest2, gap; /* the k-th score lies `gap` beyond the nearest node */
} knn_result;

/* Searches from knn->at, and leaves the anchor on the nearest node. `walk` has been started from
 * there.
 */
static knn_result knn_search_from(knn_query *knn, traversal *walk) {
    const int space = space_of(knn->space);
    enum { MOST_ROUNDS = 8 };
    knn_result found = {0};
    memcpy(knn->anchor, knn->at, sizeof knn->anchor);
    knn->leaves = 0;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        knn->anchor2 = found.nearest2;
        knn->kth = knn->limit = knn->nearest_key = DBL_MAX;
        knn->count = 0;
        knn->nearest = 0;
        knn->complete = true;
        if (round == 0) {
            knn_traverse(knn, false, walk);
        } else {
            const query_point from = query_point_of(knn);
            traversal_start(walk, &from, true);
            knn_traverse(knn, true, walk);
        }
        found = (knn_result){0, knn->kth - knn->nearest_key};
        FOR_EACH_AXIS (a, space) {
            knn->anchor[a] = knn->bvh->points->coord[a][knn->nearest];
            found.nearest2 += (knn->at[a] - knn->anchor[a]) * (knn->at[a] - knn->anchor[a]);
        }
        /* Otherwise round-off chose the k best, and the new anchor will choose better. */
        if (found.gap >= 1e-13 * fabs(knn->nearest_key)) {
            break;
        }
    }
    return found;
}

static knn_result knn_search(knn_query *knn) {
    traversal walk;
    const query_point from = {knn->bvh, knn->space, knn->at, NULL, 0};
    traversal_start(&walk, &from, false);
    /* Each step down would wait for memory, and the group will need the boxes beside its way. */
    while (walk.level > 0 && traversal_peek(&walk, DBL_MAX) >= 0) {
        if (walk.level == 1) {
            cpu_prefetch(cpu_bvh_branch(knn->bvh, knn->space, 0, walk.branch * CPU_FANOUT),
                         (size_t)cpu_branch_size(knn->space) * CPU_FANOUT * sizeof(double));
        }
        const int64_t box = traversal_pop(&walk, DBL_MAX);
        for (int leaf = 0; walk.level == 1 && leaf < CPU_FANOUT; leaf++) {
            prefetch_leaf(knn->bvh, knn->space, knn->node_radius, box * CPU_FANOUT + leaf);
        }
        traversal_enter(&walk, &from, false, walk.level - 1, box);
    }
    return knn_search_from(knn, &walk);
}

#endif
