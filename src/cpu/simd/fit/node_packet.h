/* A packet whose queries are nodes, and whose rows are their numbers. */
#ifndef SCARP_CPU_SIMD_FIT_NODE_PACKET_H
#define SCARP_CPU_SIMD_FIT_NODE_PACKET_H

#include "cpu/kernels.h"
#include "cpu/simd/axes.h"
#include "cpu/simd/search/packet.h"

/* Whether a packet of nodes, whose rows ascend, has one in every lane and skips none. */
SCARP_MATH bool is_consecutive(const packet *p) {
    return p->count == LANES && p->row[LANES - 1] - p->row[0] == LANES - 1;
}

/* One field of the records of a packet of nodes. */
SCARP_MATH lanes packet_own(const packet *p, const real *field, int stride) {
    lanes own = {0};
    if (is_consecutive(p)) {
        FOR_EACH_UNROLLED (lane, LANES) {
            own[lane] = field[(p->row[0] + lane) * stride];
        }
        return own;
    }
    for (int lane = 0; lane < LANES; lane++) {
        own[lane] = field[packet_row(p, lane) * stride];
    }
    return own;
}

SCARP_MATH void packet_store(const packet *p, real *field, int stride, lanes values) {
    real value[LANES];
    STORE(value, values);
    if (is_consecutive(p)) {
        real *first = field + p->row[0] * stride;
        FOR_EACH_UNROLLED (lane, LANES) {
            first[(ptrdiff_t)lane * stride] = value[lane];
        }
        return;
    }
    for (int lane = 0; lane < p->count; lane++) {
        field[p->row[lane] * stride] = value[lane];
    }
}

/* Writes all of each record but its value, which other threads may be reading. So the last quad
 * steps back. */
SCARP_MATH void store_after_values(const packet *p, real *records, int size, const lanes *made) {
    FOR_EACH_UNROLLED (quad, size / QUAD) {
        const int first = quad * QUAD - (quad * QUAD + QUAD == size);
        scatter_quad(records + 1 + first, size, p->row, p->count, made + first);
    }
}

/* Spares the packet's nodes any later stage of the fit. */
SCARP_MATH void mark_finished(const packet *p, const cpu_job *job) {
    uint16_t *unfinished = job->leader->unfinished;
    if (is_consecutive(p) && p->row[0] % CPU_LEAF + LANES <= CPU_LEAF) {
        unfinished[p->row[0] / CPU_LEAF] &= (uint16_t) ~(first_bits(LANES) << p->row[0] % CPU_LEAF);
        return;
    }
    for (int lane = 0; lane < p->count; lane++) {
        unfinished[p->row[lane] / CPU_LEAF] &= (uint16_t) ~(1U << p->row[lane] % CPU_LEAF);
    }
}

SCARP_MATH bool is_finished(const packet *p, const cpu_job *job) {
    return !(job->leader->unfinished[p->row[0] / CPU_LEAF] >> p->row[0] % CPU_LEAF & 1);
}

SCARP_MATH lane_words packet_nodes(const packet *p) {
    lane_words nodes = {0};
    FOR_EACH_UNROLLED (lane, LANES) {
        nodes[lane] = (real_word)packet_row(p, lane);
    }
    return nodes;
}

/* The packet's radii in the caller's unit, times a factor. */
SCARP_MATH lanes lengths_of(const packet *p, double factor) {
    doubles lengths[HALVES];
    doubles_from_lanes(lanes_sqrt(p->radius2), lengths);
    FOR_EACH_UNROLLED (half, HALVES) {
        lengths[half] =
            doubles_max(lengths[half] * (factor / p->unit), doubles_of(SCARP_MIN_RADIUS));
    }
    return lanes_from_doubles(lengths);
}

/* With under k nodes, the radius is twice the distance to the farthest. */
SCARP_MATH lanes store_node_radius(const packet *p, const cpu_node_set *node_set, int k) {
    const lanes node_radius = lengths_of(p, node_set->bvh.present < k ? 2 : 1);
    packet_store(p, node_set->node_radius, 1, node_radius);
    return node_radius;
}

/* A packet of nodes fetches its like from the next block, which then need not wait for memory. */
SCARP_MATH void prefetch_next_block(const packet *p, const cpu_job *job, int record_reals,
                                    int draft_reals) {
    const cpu_points *points = job->node_set->bvh.points;
    const int64_t node = p->row[0] + CPU_NODE_BLOCK;
    if (node + LANES > points->count) {
        return;
    }
    FOR_EACH_AXIS (a, space_of(p->space)) {
        cpu_prefetch(points->coord[a] + node, LANES * sizeof(double));
    }
    cpu_prefetch((const real *)job->leader->records + node * record_reals,
                 sizeof(lanes) * record_reals);
    cpu_prefetch((const real *)job->leader->drafts + node * draft_reals,
                 sizeof(lanes) * draft_reals);
}

SCARP_MATH void set_packet_axes(scarp_sharp_frame *frame, const packet *p,
                                const cpu_points *points) {
    double at[SCARP_AXES][LANES];
    for (int lane = 0; SCARP_SPHERE && lane < LANES; lane++) {
        FOR_EACH_AXIS (a, SCARP_AXES) {
            at[a][lane] = points->coord[a][packet_row(p, lane)];
        }
    }
    set_axes(frame, points->setup, at);
}

#endif
