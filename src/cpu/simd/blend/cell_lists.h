/* Lists of each level's cells, which the packets of a block share. A list serves the queries within
 * its slack of its centre. That is a part of the level's radius until the block turns out to be in
 * a gap, and then the whole block if its cells fit. */
#ifndef SCARP_CPU_SIMD_BLEND_CELL_LISTS_H
#define SCARP_CPU_SIMD_BLEND_CELL_LISTS_H

#include "cpu/simd/fit/pyramid.h"
#include "cpu/simd/search/group.h"

enum { CELL_LISTS = 16, CELL_LIST_LIMIT = SCARP_AXES <= 3 ? 768 : 320 };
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

/* Lengths are in the level's radii, and offsets from the centre. */
typedef struct cell_list {
    const cpu_channel *channel; /* NULL unless it is whole */
    int level, size;
    double centre[SCARP_AXES], slack, most_slack;
    real rough[SCARP_AXES][CELL_LIST_LIMIT + LANES]; /* to cull by */
    struct listed_cell {
        double at[SCARP_AXES];
        real base, rest;
    } cell[CELL_LIST_LIMIT];
} cell_list;

/* What a block's packets share while they are blended. */
typedef struct blending {
    const cpu_job *job;
    int64_t index;
    int bridged;     /* about how many queries have asked, or will */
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
        block->lists[i].channel = NULL;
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
static scarp_pyramid_cursor list_cells(const pyramid *tree, double per_radius, cell_list *list,
                                       scarp_pyramid_cursor at) {
    const double reach = (1 + list->slack) / per_radius, reach2 = reach * reach;
    int size = 0;
    while (at.first < tree->count && size < CELL_LIST_LIMIT) {
        const scarp_pyramid_cell cell = cell_at(tree, at);
        double offset[SCARP_AXES];
        if (gap2_to_cell(tree, at.first, &cell, list->centre, offset) < reach2 && cell.parts > 0) {
            if (cell.level > list->level) {
                at = descend(tree, &cell, at.first);
                continue;
            }
            FOR_EACH_AXIS (a, space_of(tree->space)) {
                list->rough[a][size] = (real)(list->cell[size].at[a] = offset[a] * per_radius);
            }
            list->cell[size].base = cell.base;
            list->cell[size++].rest = cell.rest;
        }
        at = scarp_pyramid_from(tree->cells, tree->count, cell.last + 1);
    }
    FOR_EACH_AXIS (a, space_of(tree->space)) {
        STORE(list->rough[a] + size, lanes_of(4 * MOST_SLACK));
    }
    list->size = size;
    return at;
}

SCARP_MATH bool list_serves(const cell_list *list, int space, const double *place,
                            double per_radius) {
    double apart2 = 0;
    FOR_EACH_AXIS (a, space) {
        const double apart = (place[a] - list->centre[a]) * per_radius;
        apart2 += apart * apart;
    }
    return apart2 < list->slack * list->slack;
}

/* Makes a list that serves the place. Returns where the cells that did not fit begin. */
static scarp_pyramid_cursor begin_list(blending *block, const pyramid *tree, const double *place,
                                       double per_radius, cell_list *list) {
    const int space = space_of(tree->space);
    const bool is_wide = block->bridged > FEW_QUERIES;
    if (is_wide && block->ball.radius < 0) {
        find_ball(block);
    }
    for (;;) {
        list->slack = is_wide ? block->ball.radius * per_radius * 1.001 + 0.001 : INFINITY;
        memcpy(list->centre, is_wide ? block->ball.centre : place, sizeof list->centre);
        if (list->slack > list->most_slack || !list_serves(list, space, place, per_radius)) {
            list->slack = is_wide ? list->most_slack : LEAST_SLACK;
            memcpy(list->centre, place, sizeof list->centre);
        }
        const scarp_pyramid_cursor rest =
            list_cells(tree, per_radius, list, scarp_pyramid_from(tree->cells, tree->count, 0));
        if (rest.first >= tree->count || list->slack <= LEAST_SLACK) {
            return rest;
        }
        list->most_slack = fmax(list->slack / 3, LEAST_SLACK);
    }
}

#endif
