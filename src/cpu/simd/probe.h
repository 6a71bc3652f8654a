/* The nodes within the radius of one point. From them a run of queries learns how far to look, and
 * a query that shares no neighbours with the next has all that it needs. */
#ifndef SCARP_CPU_SIMD_PROBE_H
#define SCARP_CPU_SIMD_PROBE_H

#include "core/constants.h"
#include "cpu/simd/trail.h"

enum { PROBE_LIMIT = SCARP_MAX_NEIGHBOURS + 24, PROBE_ROOM = PROBE_LIMIT + 2 * CPU_LEAF };

/* A node's key is |x - p|^2 - |x - anchor|^2. It is ranked by that plus its margin, where there is
 * a `reach`. */
typedef struct probe {
    const cpu_tree *tree;
    const real *reach;
    int space, k; /* k is at most the number of nodes present */
    double at[SCARP_AXES], anchor[SCARP_AXES];

    double anchor2;    /* |x - anchor|^2 */
    double kth, limit; /* the k-th rank so far, and the same with room for round-off */
    int count;
    bool complete; /* the list has every node with a key under the limit, not just k witnesses */
    double key[PROBE_ROOM], rank[PROBE_ROOM];
    uint32_t node[PROBE_ROOM];
    double nearest_key;
    uint32_t nearest;
    int leaves; /* that were opened */
} probe;

SCARP_MATH double margin_of(const real *reach, int64_t node) {
    return reach ? SCARP_SUPPORT_MARGIN * reach[node] * reach[node] : 0;
}

SCARP_MATH viewpoint viewpoint_of(const probe *p) {
    return (viewpoint){p->tree, p->space, p->at, p->anchor, p->anchor2};
}

/* The largest rank that fewer than k others come before. Counting has no branch to mispredict. */
SCARP_MATH double kth_rank(probe *p, int k) {
    enum { VECTORS = CPU_LEAF / DOUBLES };
    const int count = p->count;
    for (int i = 0; i < CPU_LEAF; i += DOUBLES) {
        STORE(p->rank + count + i, doubles_of(DBL_MAX));
    }
    doubles kth = doubles_of(-DBL_MAX);
    for (int first = 0; first < count; first += CPU_LEAF) {
        doubles rank[VECTORS];
        double_bits spare[VECTORS];
        FOR_EACH_UNROLLED (v, VECTORS) {
            rank[v] = LOAD(doubles, p->rank + first + (size_t)v * DOUBLES);
            spare[v] = (double_bits){0} + (k - 1);
        }
        for (int j = 0; j < count; j++) {
            FOR_EACH_UNROLLED (v, VECTORS) {
                spare[v] += doubles_of(p->rank[j]) < rank[v];
            }
        }
        FOR_EACH_UNROLLED (v, VECTORS) {
            kth = doubles_max(kth, doubles_select(spare[v] < 0, kth, rank[v]));
        }
    }
    return -doubles_least(-kth);
}

/* Keeps the listed nodes whose `measure` is within the limit, while there is room. */
SCARP_MATH void probe_keep(probe *p, const double *measure, int room) {
    const double limit = p->limit;
    int kept = 0;
    for (int j = 0, count = p->count; j < count && kept < room; j++) {
        bool keep = measure[j] <= limit;
        p->key[kept] = p->key[j];
        p->rank[kept] = p->rank[j];
        p->node[kept] = p->node[j];
        kept += keep;
    }
    p->count = kept;
}

static void probe_tighten(probe *p) {
    double kth = kth_rank(p, p->k);
    p->kth = kth < p->kth ? kth : p->kth;
    p->limit = p->kth + 8 * DBL_EPSILON * fabs(p->kth);
    probe_keep(p, p->key, PROBE_ROOM);
    if (p->count > PROBE_LIMIT) {
        p->complete = false;
        p->limit = p->kth;
        probe_keep(p, p->rank, PROBE_LIMIT);
    }
}

/* The first leaf is taken whole, in vectors. */
SCARP_MATH void take_first_leaf(probe *p, int64_t leaf, const double *keys) {
    doubles least = doubles_of(DBL_MAX);
    FOR_EACH_UNROLLED (v, CPU_LEAF / DOUBLES) {
        size_t first = (size_t)v * DOUBLES;
        doubles key = LOAD(doubles, keys + first);
        doubles reach =
            p->reach ? doubles_from_reals(p->reach + leaf * CPU_LEAF + first) : doubles_of(0);
        STORE(p->key + first, key);
        STORE(p->rank + first, key + SCARP_SUPPORT_MARGIN * reach * reach);
        least = doubles_min(least, key);
    }
    for (uint32_t i = 0; i < CPU_LEAF; i++) {
        p->node[i] = (uint32_t)leaf * CPU_LEAF + i;
    }
    p->nearest_key = doubles_least(least);
    unsigned bits = 0;
    FOR_EACH_UNROLLED (v, CPU_LEAF / DOUBLES) {
        bits |=
            doubles_at_most(LOAD(doubles, keys + (size_t)v * DOUBLES), doubles_of(p->nearest_key))
            << v * DOUBLES;
    }
    p->nearest = (uint32_t)leaf * CPU_LEAF + (uint32_t)__builtin_ctz(bits);
    p->count = CPU_LEAF;
    if (p->k <= CPU_LEAF) {
        probe_tighten(p);
    }
}

SCARP_MATH void probe_leaf(probe *p, bool anchored, int64_t leaf) {
    const viewpoint from = viewpoint_of(p);
    double keys[CPU_LEAF];
    unsigned closer = 0;
    SCARP_UNROLL
    for (int first = 0; first < CPU_LEAF; first += DOUBLES) {
        doubles key = keys_of_nodes(&from, anchored, leaf * CPU_LEAF + first);
        STORE(keys + first, key);
        closer |= doubles_at_most(key, doubles_of(p->limit)) << first;
    }
    p->leaves++;
    closer &= p->tree->members[leaf];
    if (!closer) {
        return;
    }
    if (p->count == 0 && closer == (1U << CPU_LEAF) - 1) {
        take_first_leaf(p, leaf, keys);
        return;
    }
    const real *reach = p->reach;
    const double bar = p->complete ? INFINITY : p->kth;
    double nearest_key = p->nearest_key;
    uint32_t nearest = p->nearest;
    int count = p->count;
    for (; closer; closer &= closer - 1) {
        int i = __builtin_ctz(closer);
        uint32_t node = (uint32_t)(leaf * CPU_LEAF + i);
        nearest = keys[i] < nearest_key ? node : nearest;
        nearest_key = keys[i] < nearest_key ? keys[i] : nearest_key;
        p->key[count] = keys[i];
        p->rank[count] = keys[i] + margin_of(reach, node);
        p->node[count] = node;
        count += p->rank[count] < bar;
    }
    p->nearest_key = nearest_key;
    p->nearest = nearest;
    bool grew = count > p->count;
    p->count = count;
    if (grew && count >= p->k) {
        probe_tighten(p);
    }
}

/* Visits boxes from the nearest, while they can still hold a key within the limit. */
SCARP_MATH void probe_tree(probe *p, bool anchored, trail *way) {
    const viewpoint from = viewpoint_of(p);
    while (way->level <= way->top) {
        int64_t box = trail_take(way, p->limit);
        if (box < 0) {
            way->level++;
            way->group /= CPU_FAN;
        } else if (way->level == 0) {
            probe_leaf(p, anchored, box);
        } else {
            trail_enter(way, &from, anchored, way->level - 1, box);
        }
    }
}

/* What a probe found, in squared lengths. */
typedef struct sounding {
    double nearest2, gap; /* the k-th rank lies `gap` beyond the nearest node */
} sounding;

/* Probes at p->at, and leaves the anchor on the nearest node. `way` has been started from there. */
static sounding sound_along(probe *p, trail *way) {
    const int space = space_of(p->space);
    enum { MOST_ROUNDS = 8 };
    sounding found = {0};
    memcpy(p->anchor, p->at, sizeof p->anchor);
    p->leaves = 0;
    for (int round = 0; round < MOST_ROUNDS; round++) {
        p->anchor2 = found.nearest2;
        p->kth = p->limit = p->nearest_key = DBL_MAX;
        p->count = 0;
        p->nearest = 0;
        p->complete = true;
        if (round == 0) {
            probe_tree(p, false, way);
        } else {
            const viewpoint from = viewpoint_of(p);
            trail_start(way, &from, true);
            probe_tree(p, true, way);
        }
        found = (sounding){0, p->kth - p->nearest_key};
        FOR_EACH_AXIS (a, space) {
            p->anchor[a] = p->tree->points->coord[a][p->nearest];
            found.nearest2 += (p->at[a] - p->anchor[a]) * (p->at[a] - p->anchor[a]);
        }
        /* Otherwise round-off chose the witnesses, and the new anchor will choose better. */
        if (found.gap >= 1e-13 * fabs(p->nearest_key)) {
            break;
        }
    }
    return found;
}

static sounding sound(probe *p) {
    trail way;
    const viewpoint from = {p->tree, p->space, p->at, NULL, 0};
    trail_start(&way, &from, false);
    return sound_along(p, &way);
}

#endif
