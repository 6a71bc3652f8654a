#include "cpu/tree.h"

#include <math.h>

#include "cpu/capsules.h"
#include "cpu/prefetch.h"

enum { GROUPS_PER_TASK = 128, FULL_LEAF = (1 << CPU_LEAF) - 1 };

/* Returns the number of groups in all. */
static int64_t lay_levels(cpu_tree *tree, int64_t nodes) {
    int64_t total = 0;
    int64_t groups = cpu_pieces(nodes > 0 ? nodes : 1, CPU_LEAF);
    tree->levels = 0;
    do {
        groups = cpu_pieces(groups, CPU_FAN);
        tree->level_start[tree->levels++] = total;
        total += groups;
    } while (groups > 1);
    return total;
}

bool cpu_tree_reserve(cpu_tree *tree, const cpu_points *points, int64_t capacity) {
    const scarp_setup *setup = points->setup;
    *tree = (cpu_tree){.points = points};
    tree->members = scarp_allocate(setup, cpu_pieces(capacity, CPU_LEAF), sizeof(uint16_t));
    tree->groups = scarp_allocate(setup, lay_levels(tree, capacity) * cpu_group_size(setup->space),
                                  sizeof(double));
    return tree->members && tree->groups;
}

void cpu_tree_free(cpu_tree *tree) {
    if (tree->points) {
        scarp_release(tree->points->setup, tree->members);
        scarp_release(tree->points->setup, tree->groups);
    }
}

void cpu_tree_admit_all(cpu_tree *tree) {
    int64_t count = tree->points->count;
    for (int64_t leaf = 0; leaf * CPU_LEAF < count; leaf++) {
        tree->members[leaf] = (uint16_t)((1 << cpu_least(count - leaf * CPU_LEAF, CPU_LEAF)) - 1);
    }
    tree->present = count;
}

static int64_t groups_in(const cpu_tree *tree, int level) {
    return level + 1 < tree->levels ? tree->level_start[level + 1] - tree->level_start[level] : 1;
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
    slot[CPU_FAN] = greatest;
}

static void fit_leaves(const void *job, int64_t task) {
    const cpu_tree *tree = job;
    const cpu_points *points = tree->points;
    int axes = points->setup->space;
    int64_t end = cpu_least((task + 1) * GROUPS_PER_TASK, groups_in(tree, 0)) * CPU_FAN;
    for (int64_t leaf = task * GROUPS_PER_TASK * CPU_FAN; leaf < end; leaf++) {
        bool exists = leaf * CPU_LEAF < points->count;
        double *slot = cpu_tree_group(tree, axes, 0, leaf / CPU_FAN) + leaf % CPU_FAN;
        for (int64_t axis = 0; axis < axes; axis++) {
            const double *coord = points->coord[axis] + (exists ? leaf * CPU_LEAF : 0);
            cpu_prefetch_ahead(coord, CPU_LEAF * sizeof *coord);
            bound(slot + axis * 2 * CPU_FAN, coord, coord, exists ? tree->members[leaf] : 0);
        }
        cpu_capsule_round_nodes(slot, points, leaf, exists ? tree->members[leaf] : 0);
    }
}

void cpu_tree_fit(cpu_tree *tree) {
    int axes = tree->points->setup->space;
    lay_levels(tree, tree->points->count);
    cpu_run(tree->points->setup, cpu_pieces(groups_in(tree, 0), GROUPS_PER_TASK), fit_leaves, tree);
    for (int level = 1; level < tree->levels; level++) {
        for (int64_t box = 0; box < groups_in(tree, level) * CPU_FAN; box++) {
            bool exists = box < groups_in(tree, level - 1);
            const double *below = cpu_tree_group(tree, axes, level - 1, exists ? box : 0);
            double *slot = cpu_tree_group(tree, axes, level, box / CPU_FAN) + box % CPU_FAN;
            for (int64_t axis = 0; axis < axes; axis++) {
                const double *low = below + axis * 2 * CPU_FAN;
                bound(slot + axis * 2 * CPU_FAN, low, low + CPU_FAN,
                      exists ? (1 << CPU_FAN) - 1 : 0);
            }
            if (exists) {
                cpu_capsule_round_group(slot, axes, below);
            } else {
                cpu_capsule_round_nodes(slot, tree->points, 0, 0);
            }
        }
    }
}

double cpu_tree_farthest(const cpu_tree *tree, const double *point) {
    int axes = tree->points->setup->space;
    const double *top = cpu_tree_group(tree, axes, tree->levels - 1, 0);
    double distance2 = 0;
    for (int64_t axis = 0; axis < axes; axis++) {
        double whole[CPU_FAN + 1];
        const double *low = top + axis * 2 * CPU_FAN;
        bound(whole, low, low + CPU_FAN, (1 << CPU_FAN) - 1);
        double apart = fmax(point[axis] - whole[0], whole[CPU_FAN] - point[axis]);
        distance2 += apart * apart;
    }
    return sqrt(distance2);
}
