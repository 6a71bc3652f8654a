/* Collects from the tree the nodes that matter to a box of queries, in the order they are stored.
 */
#ifndef SCARP_CPU_SIMD_GATHER_H
#define SCARP_CPU_SIMD_GATHER_H

#include "cpu/prefetch.h"
#include "cpu/simd/geometry.h"
#include "cpu/simd/pack.h"
#include "cpu/tree.h"

enum {
    LIST_LIMIT = 2048,          /* candidates from the tree at once */
    LIST_ROOM = 3 * LIST_LIMIT, /* with the shorter lists that are filtered from them */
};

/* The nodes p with key(x, p) <= limit for some x in a box. The key is |x - p|^2; or, anchored,
 * |x - p|^2 - |x - anchor|^2, which stays small and exact however far away the box is. */
typedef struct region {
    double low[SCARP_AXES], high[SCARP_AXES];
    bool anchored;
    double anchor[SCARP_AXES];
    double limit;
} region;

/* Candidates in local coordinates. */
typedef struct candidates {
    _Alignas(VECTOR_BYTES) coord at[SCARP_AXES][LIST_ROOM + LANES];
    uint32_t node[LIST_ROOM + LANES];
} candidates;

typedef struct gatherer {
    const cpu_tree *tree;
    int space;
    region region;
    const real *records, *reach; /* if not NULL, what will be read of the candidates */
    int record_reals;
    double origin[SCARP_AXES], unit[SCARP_AXES]; /* local = (position - origin) * unit */
    int level; /* the walk's place: per level, a group and its boxes to come */
    int64_t group[CPU_MAX_LEVELS];
    unsigned pending[CPU_MAX_LEVELS];
    int size;
    candidates list;
} gatherer;

/* One axis's share of the least key that a point between `low` and `high` can have. */
SCARP_MATH doubles least_key(const region *r, bool anchored, int axis, doubles low, doubles high) {
    if (!anchored) {
        doubles apart =
            doubles_max(doubles_max(low - r->high[axis], r->low[axis] - high), doubles_of(0));
        return apart * apart;
    }
    /* The key is linear in the query, so it is least at one end of the box. */
    double anchor = r->anchor[axis];
    doubles u = doubles_min(doubles_max(doubles_of(r->low[axis]), low), high) - anchor;
    doubles v = doubles_min(doubles_max(doubles_of(r->high[axis]), low), high) - anchor;
    return doubles_min(u * (u - 2 * (r->low[axis] - anchor)),
                       v * (v - 2 * (r->high[axis] - anchor)));
}

SCARP_MATH unsigned boxes_in_region(const gatherer *g, bool anchored, int level, int64_t group) {
    const int space = space_of(g->space);
    const double *bounds = cpu_tree_group(g->tree, space, level, group);
    unsigned bits = 0;
    SCARP_UNROLL
    for (int first = 0; first < CPU_FAN; first += DOUBLES) {
        doubles key = doubles_of(0);
        FOR_EACH_AXIS (a, space) {
            const double *low = bounds + (size_t)a * 2 * CPU_FAN + first;
            key += least_key(&g->region, anchored, a, LOAD(doubles, low),
                             LOAD(doubles, low + CPU_FAN));
        }
        bits |= doubles_at_most(key, doubles_of(g->region.limit)) << first;
    }
    return bits;
}

/* `reach` may be NULL. */
SCARP_MATH void prefetch_leaf(const cpu_tree *tree, int space, const real *reach, int64_t leaf) {
    FOR_EACH_AXIS (a, space_of(space)) {
        cpu_prefetch(tree->points->coord[a] + leaf * CPU_LEAF, CPU_LEAF * sizeof(double));
    }
    if (reach) {
        cpu_prefetch(reach + leaf * CPU_LEAF, CPU_LEAF * sizeof(real));
    }
}

/* Boxes are opened one after another, so each would wait for memory in turn. */
SCARP_MATH void prefetch_boxes(const gatherer *g, int level, int64_t group, unsigned bits) {
    const int space = space_of(g->space);
    for (; bits; bits &= bits - 1) {
        const int64_t box = group * CPU_FAN + __builtin_ctz(bits);
        if (level > 0) {
            cpu_prefetch(cpu_tree_group(g->tree, space, level - 1, box),
                         space * 2 * CPU_FAN * sizeof(double));
            continue;
        }
        prefetch_leaf(g->tree, space, g->reach, box);
        /* From afar, few of a leaf's nodes turn out to matter. */
        if (g->records && !g->region.anchored) {
            cpu_prefetch(g->records + box * CPU_LEAF * g->record_reals,
                         sizeof(real) * CPU_LEAF * g->record_reals);
        }
    }
}

/* The next leaf that touches the region, or -1. */
SCARP_MATH int64_t next_leaf(gatherer *g, bool anchored) {
    for (int level = g->level; level < g->tree->levels;) {
        if (!g->pending[level]) {
            level++;
            continue;
        }
        int64_t box = g->group[level] * CPU_FAN + __builtin_ctz(g->pending[level]);
        g->pending[level] &= g->pending[level] - 1;
        if (level == 0) {
            g->level = 0;
            return box;
        }
        level--;
        g->group[level] = box;
        g->pending[level] = boxes_in_region(g, anchored, level, box);
        prefetch_boxes(g, level, box, g->pending[level]);
    }
    g->level = g->tree->levels;
    return -1;
}

SCARP_MATH int append_leaf(gatherer *g, bool anchored, int64_t leaf, int size) {
    const int space = space_of(g->space);
    const double *position[SCARP_AXES];
    double origin[SCARP_AXES];
    double unit[SCARP_AXES];
    FOR_EACH_AXIS (a, space) {
        position[a] = g->tree->points->coord[a] + leaf * CPU_LEAF;
        cpu_prefetch_ahead(position[a], CPU_LEAF * sizeof(double));
        origin[a] = g->origin[a];
        unit[a] = g->unit[a];
    }
    unsigned inside = 0;
    SCARP_UNROLL
    for (int first = 0; first < CPU_LEAF; first += DOUBLES) {
        doubles key = doubles_of(0);
        FOR_EACH_AXIS (a, space) {
            doubles at = LOAD(doubles, position[a] + first);
            key += least_key(&g->region, anchored, a, at, at);
        }
        inside |= doubles_at_most(key, doubles_of(g->region.limit)) << first;
    }
    inside &= g->tree->members[leaf];
    for (int first = 0; first < CPU_LEAF; first += LANES) {
        unsigned bits = inside >> first & first_bits(LANES);
        const packing order = packing_of(bits);
        FOR_EACH_AXIS (a, space) {
            coords at = coords_from_positions(position[a] + first, origin[a], unit[a]);
            PACK_LANES(g->list.at[a] + size, at, order);
        }
        node_lanes node = lane_numbers() + (uint32_t)(leaf * CPU_LEAF + first);
        PACK_LANES(g->list.node + size, node, order);
        size += (int)count_bits(bits);
    }
    return size;
}

SCARP_MATH void start_walk(gatherer *g, bool anchored) {
    g->level = g->tree->levels - 1;
    g->group[g->level] = 0;
    g->pending[g->level] = boxes_in_region(g, anchored, g->level, 0);
}

SCARP_MATH bool gather_leaves(gatherer *g, bool anchored, bool from_start, int limit) {
    if (from_start) {
        start_walk(g, anchored);
    }
    int size = 0;
    int64_t leaf = 0;
    while (size <= limit && (leaf = next_leaf(g, anchored)) >= 0) {
        size = append_leaf(g, anchored, leaf, size);
    }
    g->size = size;
    return leaf < 0;
}

/* Refills the list, stopping once it is past `limit`. Returns whether the region is exhausted. */
static bool gather(gatherer *g, bool from_start, int limit) {
    limit = limit < LIST_LIMIT - CPU_LEAF ? limit : LIST_LIMIT - CPU_LEAF;
    return g->region.anchored ? gather_leaves(g, true, from_start, limit)
                              : gather_leaves(g, false, from_start, limit);
}

#endif
