#include "cpu/bvh/bvh.h"

#include <math.h>

#include "cpu/bvh/capsules.h"
#include "cpu/prefetch.h"

enum { BRANCHES_PER_TASK = 128, FULL_LEAF = (1 << CPU_LEAF) - 1 };

/* Returns the number of branches in all. */
static int64_t count_levels(cpu_bvh *bvh, int64_t nodes) {
    int64_t total = 0;
    int64_t branches = cpu_div_up(nodes > 0 ? nodes : 1, CPU_LEAF);
    bvh->levels = 0;
    do {
        branches = cpu_div_up(branches, CPU_FANOUT);
        bvh->level_start[bvh->levels++] = total;
        total += branches;
    } while (branches > 1);
    return total;
}

bool cpu_bvh_reserve(cpu_bvh *bvh, const cpu_points *points, int64_t capacity) {
    const scarp_setup *setup = points->setup;
    *bvh = (cpu_bvh){.points = points};
    bvh->members = scarp_allocate(setup, cpu_div_up(capacity, CPU_LEAF), sizeof(uint16_t));
    bvh->branches = scarp_allocate(
        setup, count_levels(bvh, capacity) * cpu_branch_size(setup->space), sizeof(double));
    return bvh->members && bvh->branches;
}

void cpu_bvh_free(cpu_bvh *bvh) {
    if (bvh->points) {
        scarp_release(bvh->points->setup, bvh->members);
        scarp_release(bvh->points->setup, bvh->branches);
    }
}

void cpu_bvh_include_all(cpu_bvh *bvh) {
    int64_t count = bvh->points->count;
    for (int64_t leaf = 0; leaf * CPU_LEAF < count; leaf++) {
        bvh->members[leaf] = (uint16_t)((1 << cpu_min(count - leaf * CPU_LEAF, CPU_LEAF)) - 1);
    }
    bvh->present = count;
}

static int64_t branches_in(const cpu_bvh *bvh, int level) {
    return level + 1 < bvh->levels ? bvh->level_start[level + 1] - bvh->level_start[level] : 1;
}

/* Writes to a box's slot the least of `low` and the greatest of `high` among the members. */
static inline void bound(double *slot, const double *low, const double *high, unsigned members) {
    double least = INFINITY;
    double greatest = -INFINITY;
    if (members == FULL_LEAF) {
#pragma omp simd reduction(min : least) reduction(max : greatest)
        for (int i = 0; i < CPU_LEAF; i++) {
            least = low[i] < least ? low[i] : least;
            greatest = high[i] > greatest ? high[i] : greatest;
        }
    } else {
        for (; members; members &= members - 1) {
            int i = __builtin_ctz(members);
            least = low[i] < least ? low[i] : least;
            greatest = high[i] > greatest ? high[i] : greatest;
        }
    }
    slot[0] = least;
    slot[CPU_FANOUT] = greatest;
}

static void fit_leaves(const void *job, int64_t task) {
    const cpu_bvh *bvh = job;
    const cpu_points *points = bvh->points;
    int axes = points->setup->space;
    int64_t end = cpu_min((task + 1) * BRANCHES_PER_TASK, branches_in(bvh, 0)) * CPU_FANOUT;
    for (int64_t leaf = task * BRANCHES_PER_TASK * CPU_FANOUT; leaf < end; leaf++) {
        bool exists = leaf * CPU_LEAF < points->count;
        double *slot = cpu_bvh_branch(bvh, axes, 0, leaf / CPU_FANOUT) + leaf % CPU_FANOUT;
        for (int64_t axis = 0; axis < axes; axis++) {
            const double *coord = points->coord[axis] + (exists ? leaf * CPU_LEAF : 0);
            cpu_prefetch_ahead(coord, CPU_LEAF * sizeof *coord);
            bound(slot + axis * 2 * CPU_FANOUT, coord, coord, exists ? bvh->members[leaf] : 0);
        }
        cpu_capsule_fit_leaf(slot, points, leaf, exists ? bvh->members[leaf] : 0);
    }
}

void cpu_bvh_refit(cpu_bvh *bvh) {
    int axes = bvh->points->setup->space;
    count_levels(bvh, bvh->points->count);
    scarp_run_light(bvh->points->setup, cpu_div_up(branches_in(bvh, 0), BRANCHES_PER_TASK),
                    fit_leaves, bvh);
    for (int level = 1; level < bvh->levels; level++) {
        for (int64_t box = 0; box < branches_in(bvh, level) * CPU_FANOUT; box++) {
            bool exists = box < branches_in(bvh, level - 1);
            const double *below = cpu_bvh_branch(bvh, axes, level - 1, exists ? box : 0);
            double *slot = cpu_bvh_branch(bvh, axes, level, box / CPU_FANOUT) + box % CPU_FANOUT;
            for (int64_t axis = 0; axis < axes; axis++) {
                const double *low = below + axis * 2 * CPU_FANOUT;
                bound(slot + axis * 2 * CPU_FANOUT, low, low + CPU_FANOUT,
                      exists ? (1 << CPU_FANOUT) - 1 : 0);
            }
            if (exists) {
                cpu_capsule_fit_branch(slot, axes, below);
            } else {
                cpu_capsule_fit_leaf(slot, bvh->points, 0, 0);
            }
        }
    }
}

double cpu_bvh_farthest(const cpu_bvh *bvh, const double *point) {
    int axes = bvh->points->setup->space;
    const double *top = cpu_bvh_branch(bvh, axes, bvh->levels - 1, 0);
    double distance2 = 0;
    for (int64_t axis = 0; axis < axes; axis++) {
        double whole[CPU_FANOUT + 1];
        const double *low = top + axis * 2 * CPU_FANOUT;
        bound(whole, low, low + CPU_FANOUT, (1 << CPU_FANOUT) - 1);
        double apart = fmax(point[axis] - whole[0], whole[CPU_FANOUT] - point[axis]);
        distance2 += apart * apart;
    }
    return sqrt(distance2);
}
