#include "reference/pyramid.h"

#include <math.h>
#include <string.h>

#include "core/gap_constants.h"
#include "reference/order.h"

bool scarp_ref_pyramid_create(const scarp_setup *setup, int64_t capacity,
                              scarp_ref_pyramid *pyramid) {
    pyramid->order = scarp_allocate(setup, capacity, sizeof(int64_t));
    pyramid->scratch = scarp_allocate(setup, capacity, sizeof(int64_t));
    return pyramid->order && pyramid->scratch &&
           scarp_ref_memo_create(setup, capacity, sizeof(scarp_ref_cell), &pyramid->cells);
}

void scarp_ref_pyramid_destroy(const scarp_setup *setup, scarp_ref_pyramid *pyramid) {
    scarp_release(setup, pyramid->order);
    scarp_release(setup, pyramid->scratch);
    scarp_ref_memo_destroy(setup, &pyramid->cells);
}

/* The first axis on which two nodes are in different cubes of a level, or −1. Below the lowest
 * level each node is alone. */
static int dividing_axis(const scarp_ref_samples *samples, int64_t i, int64_t j, int level) {
    int turn = (level % 64 + 64) % 64;
    uint64_t bits = SCARP_PHASE_BITS >> turn | SCARP_PHASE_BITS << (64 - turn) % 64;
    double phase = (double)(bits >> 11) / 0x1p53, side = ldexp(1, level);
    for (int axis = 0; axis < samples->setup->space; axis++) {
        double a = scarp_ref_place(samples, i)[axis] / side,
               b = scarp_ref_place(samples, j)[axis] / side;
        double cubes_apart = floor(a) - floor(b) + (b - floor(b) < phase) - (a - floor(a) < phase);
        if (level < SCARP_LOWEST_LEVEL ? a != b : cubes_apart != 0) {
            return axis;
        }
    }
    return -1;
}

static int common_level(const scarp_ref_samples *samples, int64_t i, int64_t j) {
    double distance = sqrt(scarp_ref_distance2(samples, i, scarp_ref_place(samples, j)));
    int level = (int)fmax(logb(distance) - 1, SCARP_LOWEST_LEVEL);
    while (dividing_axis(samples, i, j, level) >= 0) {
        level++;
    }
    return level;
}

static bool precedes(const void *context, int64_t i, int64_t j) {
    const scarp_ref_samples *samples = context;
    int axis = dividing_axis(samples, i, j, common_level(samples, i, j) - 1);
    return scarp_ref_place(samples, i)[axis] < scarp_ref_place(samples, j)[axis];
}

void scarp_ref_pyramid_sort(scarp_ref_samples *samples) {
    scarp_ref_pyramid *pyramid = &samples->pyramid;
    for (int64_t i = 0; i < samples->count; i++) {
        pyramid->order[i] = i;
    }
    scarp_ref_sort_by(precedes, samples, samples->count, pyramid->order, pyramid->scratch);
    scarp_ref_memo_forget(&pyramid->cells, samples->count);
}

/* The nodes of one cube, as a part of the order, and the lowest level at which they are one. */
typedef struct cube {
    int64_t first, end;
    int level;
} cube;

static cube cube_of(const scarp_ref_samples *samples, int64_t first, int64_t end) {
    const int64_t *order = samples->pyramid.order;
    return (cube){first, end,
                  end - first > 1 ? common_level(samples, order[first], order[end - 1])
                                  : SCARP_LOWEST_LEVEL - 1};
}

/* The cube of the level below `whole` that starts at `first`. */
static cube part_from(const scarp_ref_samples *samples, cube whole, int64_t first) {
    const int64_t *order = samples->pyramid.order;
    int64_t inside = first, outside = whole.end;
    while (outside - inside > 1) {
        int64_t middle = (inside + outside) / 2;
        if (dividing_axis(samples, order[first], order[middle], whole.level - 1) < 0) {
            inside = middle;
        } else {
            outside = middle;
        }
    }
    return cube_of(samples, first, outside);
}

static scarp_ref_cell cell_of(const scarp_ref_samples *samples, cube whole) {
    int space = samples->setup->space;
    scarp_ref_cell cell = {.node = samples->pyramid.order[whole.first]};
    const double *origin = scarp_ref_place(samples, cell.node);
    if (whole.end - whole.first == 1) {
        memcpy(cell.centroid, origin, space * sizeof(double));
        return cell;
    }
    /* No two cubes are first divided at the same place. */
    int64_t key = part_from(samples, whole, whole.first).end;
    if (scarp_ref_memo_recall(&samples->pyramid.cells, key, &cell)) {
        return cell;
    }
    double parts = 0;
    for (cube part = {.end = whole.first}; part.end < whole.end; parts++) {
        part = part_from(samples, whole, part.end);
        scarp_ref_cell below = cell_of(samples, part);
        cell.rise += scarp_ref_rise(samples, cell.node, below.node) + below.rise;
        for (int axis = 0; axis < space; axis++) {
            cell.centroid[axis] += below.centroid[axis] - origin[axis];
        }
    }
    cell.rise /= parts;
    for (int axis = 0; axis < space; axis++) {
        cell.centroid[axis] = origin[axis] + cell.centroid[axis] / parts;
    }
    scarp_ref_memo_keep(&samples->pyramid.cells, key, &cell);
    return cell;
}

scarp_ref_cell scarp_ref_root(const scarp_ref_samples *samples, int *level) {
    cube all = cube_of(samples, 0, samples->count);
    *level = all.level;
    return cell_of(samples, all);
}

typedef struct search {
    const scarp_ref_samples *samples;
    int level;
    const double *x;
    double radius;
    scarp_ref_cell_visitor *visit;
    void *context;
} search;

static void visit_within(const search *asked, cube whole) {
    const scarp_ref_samples *samples = asked->samples;
    double reach = asked->radius + ldexp(sqrt(samples->setup->space), whole.level);
    if (!scarp_ref_is_within(samples, samples->pyramid.order[whole.first], asked->x,
                             reach * reach)) {
        return;
    }
    if (whole.level <= asked->level) {
        scarp_ref_cell cell = cell_of(samples, whole);
        asked->visit(asked->context, &cell);
        return;
    }
    for (cube part = {.end = whole.first}; part.end < whole.end;) {
        part = part_from(samples, whole, part.end);
        visit_within(asked, part);
    }
}

void scarp_ref_visit_cells(const scarp_ref_samples *samples, int level, const double *x,
                           double radius, scarp_ref_cell_visitor *visit, void *context) {
    visit_within(&(search){samples, level, x, radius, visit, context},
                 cube_of(samples, 0, samples->count));
}
