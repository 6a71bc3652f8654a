/* Bounding boxes over the sorted nodes that are present: one per leaf, then one per CPU_FANOUT
 * boxes of the level below. Dropouts need new boxes, but no new sort. */
#ifndef SCARP_CPU_BVH_BVH_H
#define SCARP_CPU_BVH_BVH_H

#include "cpu/sort/points.h"

enum { CPU_FANOUT = 8, CPU_MAX_LEVELS = 10 };

typedef struct cpu_bvh {
    const cpu_points *points;
    uint16_t *members; /* per leaf, a bit for each node that is present */
    int64_t present;
    int levels; /* level 0 bounds the leaves; the last is a single branch */
    int64_t level_start[CPU_MAX_LEVELS]; /* in branches */
    /* Each has rows of CPU_FANOUT numbers: per axis the minima and the maxima, then two for the
     * capsules. Empty boxes are inverted. */
    double *branches;
} cpu_bvh;

/* On failure, still call cpu_bvh_free. */
bool cpu_bvh_reserve(cpu_bvh *bvh, const cpu_points *points, int64_t capacity);
void cpu_bvh_free(cpu_bvh *bvh);

/* No node is farther than this from `point`. */
double cpu_bvh_farthest(const cpu_bvh *bvh, const double *point);

/* Makes every point a member. */
void cpu_bvh_include_all(cpu_bvh *bvh);

/* Fits the boxes to `members`. */
void cpu_bvh_refit(cpu_bvh *bvh);

static inline int64_t cpu_branch_size(int axes) { return (int64_t)(2 * axes + 2) * CPU_FANOUT; }

static inline double *cpu_bvh_branch(const cpu_bvh *bvh, int axes, int level, int64_t branch) {
    return bvh->branches + (bvh->level_start[level] + branch) * cpu_branch_size(axes);
}

static inline bool cpu_bvh_has(const cpu_bvh *bvh, int64_t node) {
    return bvh->members[node / CPU_LEAF] >> (node % CPU_LEAF) & 1;
}

#endif
