/* A traversal of the BVH from one point, nearest boxes first. */
#ifndef SCARP_CPU_SIMD_BVH_TRAVERSAL_H
#define SCARP_CPU_SIMD_BVH_TRAVERSAL_H

#include "cpu/bvh/capsules.h"
#include "cpu/simd/config.h"
#include "cpu/simd/vec/doubles.h"

enum { BRANCH_VECTORS = CPU_FANOUT / DOUBLES, LEAF_VECTORS = CPU_LEAF / DOUBLES };

/* A position's key is |at - p|^2; or, anchored, that less |at - anchor|^2. */
typedef struct query_point {
    const cpu_bvh *bvh;
    int space;
    const double *at, *anchor;
    double anchor2; /* |at - anchor|^2 */
} query_point;

typedef struct traversal {
    int level, top;
    int64_t branch;
    doubles least[CPU_MAX_LEVELS][BRANCH_VECTORS]; /* key in each box that is still to be taken */
} traversal;

SCARP_MATH doubles key_term(const query_point *from, bool anchored, int axis, doubles position) {
    doubles u = position - (anchored ? from->anchor : from->at)[axis];
    return anchored ? u * (u - 2 * (from->at[axis] - from->anchor[axis])) : u * u;
}

/* Of a vector of consecutive nodes. */
SCARP_MATH doubles keys_of_nodes(const query_point *from, bool anchored, int64_t first) {
    doubles key = doubles_of(0);
    FOR_EACH_AXIS (a, space_of(from->space)) {
        doubles term =
            key_term(from, anchored, a, LOAD(doubles, from->bvh->points->coord[a] + first));
        key = a == 0 ? term : key + term;
    }
    return key;
}

/* At most the squared distance to any node in each of a vector of capsules. */
SCARP_MATH doubles capsule_distance2(const query_point *from, const double *slot) {
    const int space = space_of(from->space);
    const double *capsule = slot + (size_t)space * 2 * CPU_FANOUT;
    const doubles thickness = LOAD(doubles, capsule + (size_t)CPU_CAPSULE_THICKNESS * CPU_FANOUT);
    doubles half[SCARP_AXES];
    doubles offset[SCARP_AXES];
    doubles along = doubles_of(0);
    FOR_EACH_AXIS (a, space) {
        doubles low = LOAD(doubles, slot + (size_t)a * 2 * CPU_FANOUT);
        half[a] = (LOAD(doubles, slot + (size_t)(a * 2 + 1) * CPU_FANOUT) - low) * 0.5;
        offset[a] = from->at[a] - low - half[a];
        half[a] = (doubles)((double_words)half[a] | (double_words)thickness >> a << 63);
        along += offset[a] * half[a];
    }
    along *= LOAD(doubles, capsule + (size_t)CPU_CAPSULE_SLANT * CPU_FANOUT);
    along = doubles_min(doubles_max(along, doubles_of(-1)), doubles_of(1));
    doubles distance2 = doubles_of(0);
    doubles at_most = doubles_of(0); /* spares a square root */
    FOR_EACH_AXIS (a, space) {
        doubles apart = offset[a] - along * half[a];
        distance2 += apart * apart;
        at_most = a == 0 ? doubles_abs(apart) : at_most + doubles_abs(apart);
    }
    return distance2 * (1 - 32 * DBL_EPSILON) - 2 * thickness * at_most;
}

/* At most the key of any node, for each box of a branch. */
SCARP_MATH void least_keys(const query_point *from, bool anchored, int level, int64_t branch,
                           doubles *out) {
    const int space = space_of(from->space);
    const double *bounds = cpu_bvh_branch(from->bvh, space, level, branch);
    FOR_EACH_UNROLLED (v, BRANCH_VECTORS) {
        const double *slot = bounds + (size_t)v * DOUBLES;
        doubles least = doubles_of(0);
        FOR_EACH_AXIS (a, space) {
            const double *low = slot + (size_t)a * 2 * CPU_FANOUT;
            doubles nearest = doubles_max(doubles_of(from->at[a]), LOAD(doubles, low));
            least +=
                key_term(from, anchored, a, doubles_min(nearest, LOAD(doubles, low + CPU_FANOUT)));
        }
        /* An empty box's capsule gives a NaN, which loses. */
        doubles capsule = capsule_distance2(from, slot);
        out[v] = doubles_max(anchored ? capsule - from->anchor2 : capsule, least);
    }
}

SCARP_MATH void traversal_enter(traversal *walk, const query_point *from, bool anchored, int level,
                                int64_t branch) {
    walk->level = level;
    walk->branch = branch;
    least_keys(from, anchored, level, branch, walk->least[level]);
}

SCARP_MATH void traversal_start(traversal *walk, const query_point *from, bool anchored) {
    walk->top = from->bvh->levels - 1;
    traversal_enter(walk, from, anchored, walk->top, 0);
}

/* The branch's nearest box; or -1 if none that is left can hold a key under the limit. */
SCARP_MATH int traversal_peek(const traversal *walk, double limit) {
    const doubles *least = walk->least[walk->level];
    doubles nearest = least[0];
    FOR_EACH_UNROLLED (v, BRANCH_VECTORS) {
        nearest = v ? doubles_min(nearest, least[v]) : nearest;
    }
    if (doubles_at_most(doubles_of(limit), nearest) == (1U << DOUBLES) - 1) {
        return -1;
    }
    return __builtin_ctz(bits_at_most(least, BRANCH_VECTORS, doubles_least(nearest)));
}

/* The same, but strikes the box off, and returns its number in its level. */
SCARP_MATH int64_t traversal_pop(traversal *walk, double limit) {
    const int box = traversal_peek(walk, limit);
    if (box < 0) {
        return -1;
    }
    walk->least[walk->level][box / DOUBLES][box % DOUBLES] = INFINITY;
    return walk->branch * CPU_FANOUT + box;
}

/* A branch of the BVH that holds all the neighbours of some queries. */
typedef struct subtree {
    int level;
    int64_t branch;
} subtree;

/* Leads several points' traversals down to their nearest branch of leaves, in step: each step waits
 * on the one before, so one alone leaves the processor idle. */
static void traversals_descend(traversal *walks, const query_point *from, int count,
                               subtree start) {
    for (int i = 0; i < count; i++) {
        walks[i].top = start.level;
    }
    for (int level = start.level; level >= 0; level--) {
        int64_t branch[LANES];
        for (int i = 0; i < count; i++) {
            branch[i] = level == start.level ? start.branch : traversal_pop(&walks[i], INFINITY);
        }
        for (int i = 0; i < count; i++) {
            traversal_enter(&walks[i], &from[i], false, level, branch[i]);
        }
    }
}

#endif
