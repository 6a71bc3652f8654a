/* Lists the nodes' neighbours for smoothing, and takes a block of nodes through one of its steps.
 */
#ifndef SCARP_CPU_SIMD_SMOOTH_H
#define SCARP_CPU_SIMD_SMOOTH_H

#include "cpu/simd/fit/driver.h"
#include "math/smooth_job.h"

enum { MOST_SMOOTH_SLOTS = SCARP_SMOOTH_SLOTS(SCARP_AXES) };

typedef struct smooth_pairs {
    lanes offset[MOST_SMOOTH_SLOTS][SCARP_AXES], r2[MOST_SMOOTH_SLOTS], rise[MOST_SMOOTH_SLOTS];
    scarp_sharp_frame axes;
} smooth_pairs;

/* Consecutive nodes, present or not. */
typedef struct smooth_node {
    const scarp_smooth_job *job;
    int slots;
    size_t first;
    const uint32_t *neighbours;
    real *weights;
    const smooth_pairs *pairs;
} smooth_node;

SCARP_MATH real *column_of(const smooth_node *node, int column) {
    return scarp_smooth_column(node->job, column, sizeof(real));
}

SCARP_MATH const uint32_t *neighbours_in(const smooth_node *node, size_t slot) {
    return node->neighbours + slot * SCARP_SMOOTH_INTERLEAVED;
}

SCARP_MATH scarp_sharp_frame node_axes(const smooth_node *node) {
    return constant_axes(&node->pairs->axes);
}

SCARP_MATH lanes node_get(const smooth_node *node, int column) {
    return LOAD(lanes, column_of(node, column) + node->first);
}

SCARP_MATH void node_put(const smooth_node *node, int column, lanes value) {
    STORE(column_of(node, column) + node->first, value);
}

SCARP_MATH lanes weight_get(const smooth_node *node, size_t slot) {
    /* Each step reads all the lists, with a stride that the processor does not follow. */
    const size_t ahead = (slot + (size_t)2 * node->slots) * SCARP_SMOOTH_INTERLEAVED;
    __builtin_prefetch(node->weights + ahead);
    __builtin_prefetch(node->neighbours + ahead);
    return LOAD(lanes, node->weights + slot * SCARP_SMOOTH_INTERLEAVED);
}

SCARP_MATH void weight_put(const smooth_node *node, size_t slot, lanes value) {
    STORE(node->weights + slot * SCARP_SMOOTH_INTERLEAVED, value);
}

SCARP_MATH lanes neighbour_get(const smooth_node *node, size_t slot, int column) {
    return gather_field(column_of(node, column), 1, neighbours_in(node, slot), 1);
}

SCARP_MATH scarp_sharp_pair pair_with(const smooth_node *node, size_t slot) {
    const scarp_sharp_frame axes = node_axes(node);
    const smooth_pairs *pairs = node->pairs;
    return scarp_sharp_pair_within(&axes, pairs->offset[slot], pairs->r2[slot], pairs->rise[slot]);
}

#include "math/smooth_bands.h"
#include "math/smooth_side.h"
#include "math/smooth_wild.h"

SCARP_MATH int smooth_slots(const scarp_setup *setup) {
    return SCARP_SMOOTH_SLOTS(dimensions_of(setup->space));
}

static void list_stencils(stencils *st, const cpu_job *job) {
    const packet *p = st->p;
    scarp_smooth_listing lists[LANES];
    for (int lane = 0; lane < p->count; lane++) {
        lists[lane] = scarp_smooth_listing_of(job->smoothing, (uint32_t)p->row[lane],
                                              smooth_slots(job->setup));
    }
    for (bool first = true; st->in_pieces ? next_piece(st, first) : first; first = false) {
        for (int lane = 0; lane < p->count; lane++) {
            scarp_smooth_listing list = lists[lane];
            for (int i = 0, count = st->count; i < count; i++) {
                scarp_smooth_listing_add(&list, st->node[i][lane], st->r2[i][lane]);
            }
            lists[lane] = list;
        }
    }
    for (int lane = 0; lane < p->count; lane++) {
        scarp_smooth_listing_end(&lists[lane]);
    }
}

/* Like the first stage of a fit, it also finds the radii and fills the neighbour cache. */
static void list_neighbours(const void *job, int64_t block) {
    visit_stencils((fit_stage){job, STENCILS_FIRST, SLOTS_PER_LANE, list_stencils}, block);
}

__attribute__((noinline)) static void load_pairs(smooth_pairs *pairs, smooth_node node,
                                                 const cpu_points *points, int values) {
    const int space = space_of(points->setup->space);
    uint32_t own[LANES];
    for (size_t lane = 0; lane < LANES; lane++) {
        own[lane] = (uint32_t)(node.first + lane);
    }
    const positions here = positions_of(points, own, 1);
    double at[SCARP_AXES][LANES];
    memcpy(at, here.at, sizeof at);
    set_axes(&pairs->axes, points->setup, at);
    doubles per_radius[HALVES];
    doubles_from_lanes((real)1 / node_get(&node, SCARP_SMOOTH_RADIUS), per_radius);
    const lanes base = node_get(&node, values), rest = node_get(&node, values + 1);
    for (int slot = 0, slots = smooth_slots(points->setup); slot < slots; slot++) {
        positions other = positions_of(points, neighbours_in(&node, slot), 1);
        const lane_bits is_spare = __builtin_convertvector(
            LOAD(node_lanes, neighbours_in(&node, slot)) == LOAD(node_lanes, own), lane_bits);
        lanes *offset = pairs->offset[slot];
        FOR_EACH_AXIS (a, space) {
            FOR_EACH_UNROLLED (half, HALVES) {
                other.at[a][half] = (other.at[a][half] - here.at[a][half]) * per_radius[half];
            }
            offset[a] = lanes_from_doubles(other.at[a]);
        }
        pairs->r2[slot] = lanes_select(
            is_spare, lanes_of(1), lanes_min(scarp_sharp_dot(space, offset, offset), lanes_of(1)));
        pairs->rise[slot] = (neighbour_get(&node, slot, values) - base) +
                            (neighbour_get(&node, slot, values + 1) - rest);
    }
}

static void smooth_block(const void *context, int64_t block) {
    const cpu_job *job = context;
    const cpu_points *points = job->node_set->bvh.points;
    const scarp_smooth_job smoothing = *job->smoothing; /* which no store can then change */
    const int slots = smooth_slots(job->setup), step = job->step;
    const size_t end = (size_t)cpu_min((block + 1) * CPU_NODE_BLOCK, points->count);
    smooth_pairs pairs;
    for (size_t first = (size_t)block * CPU_NODE_BLOCK; first < end; first += LANES) {
        const size_t list = scarp_smooth_list(first, slots);
        const smooth_node node = {
            &smoothing, slots, first, smoothing.neighbours + list, (real *)smoothing.weights + list,
            &pairs};
        if (!scarp_step_needs_positions(step)) {
            scarp_smooth_without_positions(&node, step);
            continue;
        }
        smooth_node shared = node;
        shared.job = job->smoothing;
        load_pairs(&pairs, shared, points,
                   step == SCARP_SMOOTH_WEIGH ? SCARP_SMOOTH_MENDED : SCARP_SMOOTH_READING);
        if (step == SCARP_SMOOTH_FIT_SIDES) {
            scarp_smooth_fit_side(&node, dimensions_of(job->setup->space));
        } else if (step == SCARP_SMOOTH_JUDGE) {
            scarp_smooth_judge(&node);
        } else {
            scarp_smooth_weigh(&node);
        }
    }
}

#endif
