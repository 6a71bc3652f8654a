/* Lists the nodes that matter to a box of queries, in the order they are stored. */
#ifndef SCARP_CPU_SIMD_BVH_RANGE_QUERY_H
#define SCARP_CPU_SIMD_BVH_RANGE_QUERY_H

#include "cpu/bvh/bvh.h"
#include "cpu/prefetch.h"
#include "cpu/simd/config.h"
#include "cpu/simd/vec/compress.h"
#include "cpu/simd/vec/local_coords.h"

enum {
    LIST_LIMIT = 2048,          /* candidates from the BVH at once */
    LIST_ROOM = 3 * LIST_LIMIT, /* with the shorter lists that are culled from them */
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

typedef struct range_query {
    const cpu_bvh *bvh;
    int space;
    region region;
    const real *records, *node_radius; /* if not NULL, what will be read of the candidates */
    int record_reals;
    double origin[SCARP_AXES], unit[SCARP_AXES]; /* local = (position - origin) * unit */
    int level; /* the traversal's place: per level, a branch and its boxes to come */
    int64_t branch[CPU_MAX_LEVELS];
    unsigned pending[CPU_MAX_LEVELS];
    int size;
    candidates list;
} range_query;

SCARP_MATH void range_query_begin(range_query *q, const cpu_bvh *bvh, const real *node_radius,
                                  const real *records, int record_reals) {
    q->bvh = bvh;
    q->space = bvh->points->setup->space;
    q->node_radius = node_radius;
    q->records = records;
    q->record_reals = record_reals;
}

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

SCARP_MATH unsigned boxes_in_region(const range_query *q, bool anchored, int level,
                                    int64_t branch) {
    const int space = space_of(q->space);
    const double *bounds = cpu_bvh_branch(q->bvh, space, level, branch);
    unsigned bits = 0;
    SCARP_UNROLL
    for (int first = 0; first < CPU_FANOUT; first += DOUBLES) {
        doubles key = doubles_of(0);
        FOR_EACH_AXIS (a, space) {
            const double *low = bounds + (size_t)a * 2 * CPU_FANOUT + first;
            key += least_key(&q->region, anchored, a, LOAD(doubles, low),
                             LOAD(doubles, low + CPU_FANOUT));
        }
        bits |= doubles_at_most(key, doubles_of(q->region.limit)) << first;
    }
    return bits;
}

/* `node_radius` may be NULL. */
SCARP_MATH void prefetch_leaf(const cpu_bvh *bvh, int space, const real *node_radius,
                              int64_t leaf) {
    FOR_EACH_AXIS (a, space_of(space)) {
        cpu_prefetch(bvh->points->coord[a] + leaf * CPU_LEAF, CPU_LEAF * sizeof(double));
    }
    if (node_radius) {
        cpu_prefetch(node_radius + leaf * CPU_LEAF, CPU_LEAF * sizeof(real));
    }
}

/* Boxes are opened one after another, so each would wait for memory in turn. */
SCARP_MATH void prefetch_boxes(const range_query *q, int level, int64_t branch, unsigned bits) {
    const int space = space_of(q->space);
    for (; bits; bits &= bits - 1) {
        const int64_t box = branch * CPU_FANOUT + __builtin_ctz(bits);
        if (level > 0) {
            cpu_prefetch(cpu_bvh_branch(q->bvh, space, level - 1, box),
                         space * 2 * CPU_FANOUT * sizeof(double));
            continue;
        }
        prefetch_leaf(q->bvh, space, q->node_radius, box);
        /* From afar, few of a leaf's nodes turn out to matter. */
        if (q->records && !q->region.anchored) {
            cpu_prefetch(q->records + box * CPU_LEAF * q->record_reals,
                         sizeof(real) * CPU_LEAF * q->record_reals);
        }
    }
}

/* The next leaf that touches the region, or -1. */
SCARP_MATH int64_t next_leaf(range_query *q, bool anchored) {
    for (int level = q->level; level < q->bvh->levels;) {
        if (!q->pending[level]) {
            level++;
            continue;
        }
        int64_t box = q->branch[level] * CPU_FANOUT + __builtin_ctz(q->pending[level]);
        q->pending[level] &= q->pending[level] - 1;
        if (level == 0) {
            q->level = 0;
            return box;
        }
        level--;
        q->branch[level] = box;
        q->pending[level] = boxes_in_region(q, anchored, level, box);
        prefetch_boxes(q, level, box, q->pending[level]);
    }
    q->level = q->bvh->levels;
    return -1;
}

SCARP_MATH int append_leaf(range_query *q, bool anchored, int64_t leaf, int size) {
    const int space = space_of(q->space);
    const double *position[SCARP_AXES];
    double origin[SCARP_AXES];
    double unit[SCARP_AXES];
    FOR_EACH_AXIS (a, space) {
        position[a] = q->bvh->points->coord[a] + leaf * CPU_LEAF;
        cpu_prefetch_ahead(position[a], CPU_LEAF * sizeof(double));
        origin[a] = q->origin[a];
        unit[a] = q->unit[a];
    }
    unsigned inside = 0;
    SCARP_UNROLL
    for (int first = 0; first < CPU_LEAF; first += DOUBLES) {
        doubles key = doubles_of(0);
        FOR_EACH_AXIS (a, space) {
            doubles at = LOAD(doubles, position[a] + first);
            key += least_key(&q->region, anchored, a, at, at);
        }
        inside |= doubles_at_most(key, doubles_of(q->region.limit)) << first;
    }
    inside &= q->bvh->members[leaf];
    for (int first = 0; first < CPU_LEAF; first += LANES) {
        unsigned bits = inside >> first & first_bits(LANES);
        const compression order = compression_of(bits);
        FOR_EACH_AXIS (a, space) {
            coords at = coords_from_positions(position[a] + first, origin[a], unit[a]);
            COMPRESS_LANES(q->list.at[a] + size, at, order);
        }
        node_lanes node = lane_numbers() + (uint32_t)(leaf * CPU_LEAF + first);
        COMPRESS_LANES(q->list.node + size, node, order);
        size += (int)count_bits(bits);
    }
    return size;
}

SCARP_MATH void start_traversal(range_query *q, bool anchored) {
    q->level = q->bvh->levels - 1;
    q->branch[q->level] = 0;
    q->pending[q->level] = boxes_in_region(q, anchored, q->level, 0);
}

SCARP_MATH bool append_leaves(range_query *q, bool anchored, bool from_start, int limit) {
    if (from_start) {
        start_traversal(q, anchored);
    }
    int size = 0;
    int64_t leaf = 0;
    while (size <= limit && (leaf = next_leaf(q, anchored)) >= 0) {
        size = append_leaf(q, anchored, leaf, size);
    }
    assert(size <= LIST_LIMIT);
    q->size = size;
    return leaf < 0;
}

/* Refills the list, stopping once it is past `limit`. Returns whether the region is exhausted. */
static bool range_query_next(range_query *q, bool from_start, int limit) {
    limit = limit < LIST_LIMIT - CPU_LEAF ? limit : LIST_LIMIT - CPU_LEAF;
    return q->region.anchored ? append_leaves(q, true, from_start, limit)
                              : append_leaves(q, false, from_start, limit);
}

#endif
