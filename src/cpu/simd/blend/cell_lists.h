/* Lists of each level's cells, which the packets of a block share. A list serves the queries within
 * its slack of its centre. That is a part of the level's radius until the block turns out to be in
 * a gap, and then the whole block if its cells fit. */
#ifndef SCARP_CPU_SIMD_BLEND_CELL_LISTS_H
#define SCARP_CPU_SIMD_BLEND_CELL_LISTS_H

#include "cpu/simd/fit/pyramid.h"
#include "cpu/simd/search/group.h"

enum { NO_LEVEL = SCARP_LOWEST_LEVEL - 1 };
enum { CELL_LISTS = 16, CELL_LIST_LIMIT = SCARP_AXES == 2 ? 768 : SCARP_AXES == 3 ? 512 : 256 };
enum { FEW_QUERIES = 8 }; /* of a block may ask the bridge before its lists are made wide */
/* In a level's radii. Within the most, floats place a cell to a thousandth. */
#define LEAST_SLACK (SCARP_AXES == 2 ? 0.5 : 0.25)
#define MOST_SLACK 1024

typedef struct query_ball {
    double centre[SCARP_AXES], radius;
} query_ball;

static query_ball ball_of(const cpu_block *queries, int space, int first, int end) {
    query_ball ball = {{0}, 0};
    FOR_EACH_AXIS (a, space) {
        double low, high;
        range_of(queries->coord[a], first, end, &low, &high);
        ball.centre[a] = (low + high) / 2;
        ball.radius += (high - low) * (high - low) / 4;
    }
    ball.radius = sqrt(ball.radius);
    return ball;
}

/* It serves every channel of the job, since their cells are in the same places. */
typedef struct cell_list {
    int level, size; /* the level is NO_LEVEL unless the list is whole */
    double centre[SCARP_AXES];
    double slack, most_slack;                        /* in the level's radii, like the next */
    real rough[SCARP_AXES][CELL_LIST_LIMIT + LANES]; /* from the centre, to cull by */
    const scarp_pyramid_cell *values_from;           /* the cells of one channel */
    struct listed_cell {
        double node[SCARP_AXES];
        real centre[SCARP_AXES], base, rest;
        scarp_pyramid_cursor at;
    } cell[CELL_LIST_LIMIT];
} cell_list;

/* What a block's packets share while they are blended. */
typedef struct blending {
    const cpu_job *job;
    int64_t index;
    int bridged;     /* queries so far, once for each channel and output */
    query_ball ball; /* with a negative radius until it is needed */
    cell_list lists[CELL_LISTS];
} blending;

SCARP_MATH void blending_begin(blending *block, const cpu_job *job, int64_t index) {
    block->job = job;
    block->index = index;
    block->bridged = 0;
    block->ball.radius = -1;
}

SCARP_MATH void count_bridged(blending *block, int queries) {
    for (int i = 0; block->bridged == 0 && i < CELL_LISTS; i++) {
        block->lists[i].level = NO_LEVEL;
        block->lists[i].most_slack = MOST_SLACK;
    }
    block->bridged += queries;
}

__attribute__((noinline)) static void find_ball(blending *block) {
    cpu_block queries;
    cpu_block_from_targets(&queries, block->job->targets, block->index);
    block->ball = ball_of(&queries, space_of(block->job->setup->space), 0, queries.count);
}

/* The squared distance from a place to the cube round a cell's nodes. Writes the offset of its
 * centre. */
SCARP_MATH double gap2_to_cell(const pyramid *tree, uint32_t first, const scarp_pyramid_cell *cell,
                               const double *place, double *offset) {
    double gap2 = 0;
    FOR_EACH_AXIS (a, space_of(tree->space)) {
        offset[a] = (tree->bvh->points->coord[a][first] - place[a]) + cell->centre[a];
        const double gap = fabs(offset[a]) - cell->half_side;
        gap2 += (gap + fabs(gap)) * (gap + fabs(gap)); /* with no branch to mispredict */
    }
    return gap2 / 4;
}

/* Goes to the left child, and fetches the right one meanwhile. */
SCARP_MATH scarp_pyramid_cursor descend(const pyramid *tree, const scarp_pyramid_cell *cell,
                                        uint32_t first) {
    __builtin_prefetch(&tree->cells[cell->split + 1]);
    FOR_EACH_AXIS (a, space_of(tree->space)) {
        __builtin_prefetch(&tree->bvh->points->coord[a][cell->split + 1]);
    }
    return scarp_pyramid_into(cell, first);
}

/* Lists the cells from `at` on until the list is full, and returns where the rest begin. */
static scarp_pyramid_cursor list_cells(const pyramid *tree, int level, double per_radius,
                                       cell_list *list, scarp_pyramid_cursor at) {
    const double reach = (1 + list->slack) / per_radius, reach2 = reach * reach;
    int size = 0;
    while (at.first < tree->count && size < CELL_LIST_LIMIT) {
        const scarp_pyramid_cell cell = cell_at(tree, at);
        double offset[SCARP_AXES];
        if (gap2_to_cell(tree, at.first, &cell, list->centre, offset) < reach2 && cell.parts > 0) {
            if (cell.level > level) {
                at = descend(tree, &cell, at.first);
                continue;
            }
            FOR_EACH_AXIS (a, space_of(tree->space)) {
                list->rough[a][size] = (real)(offset[a] * per_radius);
                list->cell[size].node[a] = tree->bvh->points->coord[a][at.first];
                list->cell[size].centre[a] = cell.centre[a];
            }
            list->cell[size].base = cell.base;
            list->cell[size].rest = cell.rest;
            list->cell[size++].at = at;
        }
        at = scarp_pyramid_from(tree->cells, tree->count, cell.last + 1);
    }
    FOR_EACH_AXIS (a, space_of(tree->space)) {
        STORE(list->rough[a] + size, lanes_of(4 * MOST_SLACK));
    }
    list->size = size;
    list->values_from = tree->cells;
    return at;
}

/* Lanes that take a level's cells together. They do not depend on any list, so neither does the
 * round-off of an answer. */
typedef struct lane_group {
    unsigned bits;
    double first[SCARP_AXES];
    lanes offset[SCARP_AXES]; /* from that, in the level's radii; 0 in the other lanes */
} lane_group;

SCARP_MATH lanes apart2_from(const lane_group *group, int space, const double *place,
                             double per_radius) {
    lanes apart2 = lanes_of(0);
    FOR_EACH_AXIS (a, space) {
        const lanes apart = group->offset[a] + (real)((group->first[a] - place[a]) * per_radius);
        apart2 += apart * apart;
    }
    return apart2;
}

SCARP_MATH bool list_serves(const cell_list *list, int space, const lane_group *group,
                            double per_radius) {
    return lanes_below(apart2_from(group, space, list->centre, per_radius),
                       lanes_of((real)(list->slack * list->slack))) == first_bits(LANES);
}

/* Makes a list that serves the group. Returns where the cells that did not fit begin. */
static scarp_pyramid_cursor begin_list(blending *block, const pyramid *tree,
                                       const lane_group *group, int level, double per_radius,
                                       cell_list *list) {
    const int space = space_of(tree->space);
    const bool is_wide = block->bridged > FEW_QUERIES;
    const double width2 = lanes_greatest(apart2_from(group, space, group->first, per_radius));
    const double least = fmax(sqrt(width2) * 1.001, LEAST_SLACK);
    if (is_wide && block->ball.radius < 0) {
        find_ball(block);
    }
    for (;;) {
        list->slack = is_wide ? block->ball.radius * per_radius * 1.001 + 0.001 : INFINITY;
        memcpy(list->centre, is_wide ? block->ball.centre : group->first, sizeof list->centre);
        if (list->slack > list->most_slack || !list_serves(list, space, group, per_radius)) {
            list->slack = is_wide ? fmax(list->most_slack, least) : least;
            memcpy(list->centre, group->first, sizeof list->centre);
        }
        const scarp_pyramid_cursor rest = list_cells(
            tree, level, per_radius, list, scarp_pyramid_from(tree->cells, tree->count, 0));
        list->level = rest.first < tree->count ? NO_LEVEL : level;
        if (rest.first >= tree->count || list->slack <= least) {
            return rest;
        }
        list->most_slack = list->slack / 3;
    }
}

#endif
