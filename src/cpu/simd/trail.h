/* A walk of the tree from one point, nearest boxes first. */
#ifndef SCARP_CPU_SIMD_TRAIL_H
#define SCARP_CPU_SIMD_TRAIL_H

#include "cpu/capsules.h"
#include "cpu/simd/doubles.h"
#include "cpu/simd/geometry.h"

enum { FAN_VECTORS = CPU_FAN / DOUBLES, LEAF_VECTORS = CPU_LEAF / DOUBLES };

/* A position's key is |at - p|^2; or, anchored, that less |at - anchor|^2. */
typedef struct viewpoint {
    const cpu_tree *tree;
    int space;
    const double *at, *anchor;
    double anchor2; /* |at - anchor|^2 */
} viewpoint;

typedef struct trail {
    int level, top;
    int64_t group;
    doubles least[CPU_MAX_LEVELS][FAN_VECTORS]; /* key in each box that is still to be taken */
} trail;

SCARP_MATH doubles key_term(const viewpoint *from, bool anchored, int axis, doubles position) {
    doubles u = position - (anchored ? from->anchor : from->at)[axis];
    return anchored ? u * (u - 2 * (from->at[axis] - from->anchor[axis])) : u * u;
}

/* Of a vector of consecutive nodes. */
SCARP_MATH doubles keys_of_nodes(const viewpoint *from, bool anchored, int64_t first) {
    doubles key = doubles_of(0);
    FOR_EACH_AXIS (a, space_of(from->space)) {
        doubles term =
            key_term(from, anchored, a, LOAD(doubles, from->tree->points->coord[a] + first));
        key = a == 0 ? term : key + term;
    }
    return key;
}

/* At most the squared distance to any node in each of a vector of capsules. */
SCARP_MATH doubles capsule_distance2(const viewpoint *from, const double *slot) {
    const int space = space_of(from->space);
    const double *capsule = slot + (size_t)space * 2 * CPU_FAN;
    const doubles thickness = LOAD(doubles, capsule + (size_t)CPU_CAPSULE_THICKNESS * CPU_FAN);
    doubles half[SCARP_AXES];
    doubles offset[SCARP_AXES];
    doubles along = doubles_of(0);
    FOR_EACH_AXIS (a, space) {
        doubles low = LOAD(doubles, slot + (size_t)a * 2 * CPU_FAN);
        half[a] = (LOAD(doubles, slot + (size_t)(a * 2 + 1) * CPU_FAN) - low) * 0.5;
        offset[a] = from->at[a] - low - half[a];
        half[a] = (doubles)((double_words)half[a] | (double_words)thickness >> a << 63);
        along += offset[a] * half[a];
    }
    along *= LOAD(doubles, capsule + (size_t)CPU_CAPSULE_SLANT * CPU_FAN);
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

/* At most the key of any node, for each box of a group. */
SCARP_MATH void least_keys(const viewpoint *from, bool anchored, int level, int64_t group,
                           doubles *out) {
    const int space = space_of(from->space);
    const double *bounds = cpu_tree_group(from->tree, space, level, group);
    FOR_EACH_UNROLLED (v, FAN_VECTORS) {
        const double *slot = bounds + (size_t)v * DOUBLES;
        doubles least = doubles_of(0);
        FOR_EACH_AXIS (a, space) {
            const double *low = slot + (size_t)a * 2 * CPU_FAN;
            doubles nearest = doubles_max(doubles_of(from->at[a]), LOAD(doubles, low));
            least +=
                key_term(from, anchored, a, doubles_min(nearest, LOAD(doubles, low + CPU_FAN)));
        }
        /* An empty box's capsule gives a NaN, which loses. */
        doubles capsule = capsule_distance2(from, slot);
        out[v] = doubles_max(anchored ? capsule - from->anchor2 : capsule, least);
    }
}

SCARP_MATH void trail_enter(trail *way, const viewpoint *from, bool anchored, int level,
                            int64_t group) {
    way->level = level;
    way->group = group;
    least_keys(from, anchored, level, group, way->least[level]);
}

SCARP_MATH void trail_start(trail *way, const viewpoint *from, bool anchored) {
    way->top = from->tree->levels - 1;
    trail_enter(way, from, anchored, way->top, 0);
}

/* The group's nearest box; or -1 if none that is left can hold a key under the limit. */
SCARP_MATH int trail_peek(const trail *way, double limit) {
    const doubles *least = way->least[way->level];
    doubles nearest = least[0];
    FOR_EACH_UNROLLED (v, FAN_VECTORS) {
        nearest = v ? doubles_min(nearest, least[v]) : nearest;
    }
    if (doubles_at_most(doubles_of(limit), nearest) == (1U << DOUBLES) - 1) {
        return -1;
    }
    return __builtin_ctz(bits_at_most(least, FAN_VECTORS, doubles_least(nearest)));
}

/* The same, but strikes the box off, and returns its number in its level. */
SCARP_MATH int64_t trail_take(trail *way, double limit) {
    const int box = trail_peek(way, limit);
    if (box < 0) {
        return -1;
    }
    way->least[way->level][box / DOUBLES][box % DOUBLES] = INFINITY;
    return way->group * CPU_FAN + box;
}

/* A group of the tree that holds all the neighbours of some queries. */
typedef struct subtree {
    int level;
    int64_t group;
} subtree;

/* Leads several points' trails down to their nearest group of leaves, in step: each step waits on
 * the one before, so one trail alone leaves the processor idle. */
static void trails_descend(trail *ways, const viewpoint *from, int count, subtree start) {
    for (int i = 0; i < count; i++) {
        ways[i].top = start.level;
    }
    for (int level = start.level; level >= 0; level--) {
        int64_t group[LANES];
        for (int i = 0; i < count; i++) {
            group[i] = level == start.level ? start.group : trail_take(&ways[i], INFINITY);
        }
        for (int i = 0; i < count; i++) {
            trail_enter(&ways[i], &from[i], false, level, group[i]);
        }
    }
}

#endif
