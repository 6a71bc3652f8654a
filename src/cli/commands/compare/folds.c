#include "commands/compare/folds.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "geo/nearest.h"
#include "session/sort_rows.h"

#define GAPPY 2        /* the cells' mean distance from a node, over the nodes' from each other */
#define WIDE_SHARE 0.9 /* the quantile of the cells' distances that sizes the blocks */
#define BLOCK_WIDTH 2  /* the mean distance to a block's centre, over that quantile */
enum {
    FEWEST_FOR_BLOCKS = 100,
    ENOUGH_WITHHELD = 200000, /* more folds would no longer change the scores */
    ENOUGH_BLOCKS = 200,      /* nor would more blocks */
    MOST_ROUNDS = 3
};

static void draw_place(const extent *box, int dimensions, uint64_t number, double *place) {
    for (int axis = 0; axis < dimensions; axis++) {
        const double share = hash_to_unit(number * SCARP_MAX_DIMENSIONS + (uint64_t)axis);
        place[axis] = box->low[axis] + share * (box->high[axis] - box->low[axis]);
    }
}

/* A block is the area nearest one of these centres. */
static nearest_tree *draw_blocks(const fold_plan *plan, int round) {
    const int dimensions = plan->nodes->dimensions;
    double *centres = malloc((size_t)(plan->blocks * dimensions) * sizeof *centres);
    for (int64_t i = 0; centres && i < plan->blocks; i++) {
        draw_place(&plan->data, dimensions, (uint64_t)(MAP_CELLS + round * plan->blocks + i),
                   centres + i * dimensions);
    }
    nearest_tree *tree =
        centres ? nearest_create(plan->options, dimensions, centres, plan->blocks) : NULL;
    free(centres);
    return tree;
}

static outcome count_blocks(fold_plan *plan, double wanted) {
    enum { TRIALS = 256 };
    for (plan->blocks = FOLDS; 2 * plan->blocks < plan->nodes->count;
         plan->blocks += plan->blocks / 2) {
        nearest_tree *centres = draw_blocks(plan, 0);
        if (!centres) {
            return OUT_OF_MEMORY();
        }
        double sum = 0;
        for (int i = 0; i < TRIALS; i++) {
            double place[SCARP_MAX_DIMENSIONS], distance = 0;
            draw_place(&plan->data, plan->nodes->dimensions, (uint64_t)i, place);
            nearest_rows(centres, place, 1, &(uint32_t){0}, &distance);
            sum += distance;
        }
        nearest_destroy(centres);
        if (sum / TRIALS <= wanted) {
            break;
        }
    }
    return DONE;
}

/* The nodes are shuffled, so the first are a sample. */
static double mean_spacing(const merged_nodes *nodes, const nearest_tree *tree) {
    const int64_t count = nodes->count < MAP_CELLS ? nodes->count : MAP_CELLS;
    double sum = 0;
    for (int64_t i = 0; i < count; i++) {
        double distances[2] = {0};
        nearest_rows(tree, nodes->coords + i * nodes->dimensions, 2, (uint32_t[2]){0}, distances);
        sum += distances[1];
    }
    return sum / (double)count;
}

static outcome size_blocks(fold_plan *plan, const extent *map) {
    const merged_nodes *nodes = plan->nodes;
    const scarp_options *options = plan->options;
    nearest_tree *tree = nearest_create(options, nodes->dimensions, nodes->coords, nodes->count);
    if (!tree) {
        return OUT_OF_MEMORY();
    }
    const double limit =
        fmin(options->max_distance, options->radius > 0 ? options->radius : INFINITY);
    keyed_row distances[MAP_CELLS];
    double sum = 0;
    for (int i = 0; i < MAP_CELLS; i++) {
        double place[SCARP_MAX_DIMENSIONS];
        draw_place(map, nodes->dimensions, (uint64_t)i, place);
        const gap cell = gap_at(tree, nodes->coords, nodes->dimensions, place);
        if (cell.of[GAP_DISTANCE] <= limit) {
            sum += distances[plan->cell_count].key = cell.of[GAP_DISTANCE];
            distances[plan->cell_count].row = i;
            plan->cells[plan->cell_count++] = cell;
        }
    }
    const double spacing = mean_spacing(nodes, tree), mean = sum / plan->cell_count;
    nearest_destroy(tree);
    if (!(mean > GAPPY * spacing)) {
        return DONE;
    }
    sort_rows(distances, plan->cell_count);
    const double wide = fmax(distances[(int)(WIDE_SHARE * plan->cell_count)].key, mean);
    plan->wide_gap = wide;
    return count_blocks(plan, BLOCK_WIDTH * wide);
}

outcome folds_follow_lines(fold_plan *plan, const scarp_options *across) {
    plan->options = across;
    return count_blocks(plan, plan->wide_gap / 2);
}

outcome folds_plan(fold_plan *plan, const merged_nodes *nodes, const scarp_options *options,
                   extent data, extent map) {
    const size_t count = (size_t)nodes->count;
    *plan = (fold_plan){.nodes = nodes,
                        .options = options,
                        .data = data,
                        .fold_of = malloc(count),
                        .coords = malloc(count * nodes->dimensions * sizeof(double)),
                        .values = malloc(count * sizeof(double)),
                        .sigmas = nodes->sigmas ? malloc(count * sizeof(double)) : NULL};
    if (!plan->fold_of || !plan->coords || !plan->values || (nodes->sigmas && !plan->sigmas)) {
        return OUT_OF_MEMORY();
    }
    if (count >= FEWEST_FOR_BLOCKS) {
        TRY(size_blocks(plan, &map));
    }
    double folds = fmin(ceil((double)ENOUGH_WITHHELD * FOLDS / (double)count), FOLDS);
    if (plan->blocks) {
        const double most = count < ENOUGH_WITHHELD ? MOST_ROUNDS * FOLDS : FOLDS;
        folds = fmax(folds, fmin(ceil((double)ENOUGH_BLOCKS * FOLDS / (double)plan->blocks), most));
    }
    plan->count = (int)fmin(folds, (double)count);
    return DONE;
}

static outcome assign_folds(fold_plan *plan, int round) {
    const merged_nodes *nodes = plan->nodes;
    nearest_tree *centres = plan->blocks ? draw_blocks(plan, round) : NULL;
    if (plan->blocks && !centres) {
        return OUT_OF_MEMORY();
    }
    for (int64_t i = 0; i < nodes->count; i++) {
        const int64_t group =
            centres ? nearest_row(centres, nodes->coords + i * nodes->dimensions) : i;
        plan->fold_of[i] = (unsigned char)((group + FOLDS) % FOLDS);
    }
    nearest_destroy(centres);
    return DONE;
}

outcome folds_arrange(fold_plan *plan, int fold, int64_t *withheld) {
    const merged_nodes *nodes = plan->nodes;
    const int dimensions = nodes->dimensions;
    if (fold % FOLDS == 0) {
        TRY(assign_folds(plan, fold / FOLDS));
    }
    int64_t front = 0, back = nodes->count;
    for (int64_t i = 0; i < nodes->count; i++) {
        const int64_t to = plan->fold_of[i] == fold % FOLDS ? front++ : --back;
        memcpy(plan->coords + to * dimensions, nodes->coords + i * dimensions,
               dimensions * sizeof(double));
        plan->values[to] = nodes->values[i];
        if (plan->sigmas) {
            plan->sigmas[to] = nodes->sigmas[i];
        }
    }
    *withheld = front;
    return DONE;
}

void folds_free(fold_plan *plan) {
    free(plan->fold_of);
    free(plan->coords);
    free(plan->values);
    free(plan->sigmas);
}
