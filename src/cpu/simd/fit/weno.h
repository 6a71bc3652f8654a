/* The paper's indicator, for weno's fit and for the caller. */
#ifndef SCARP_CPU_SIMD_FIT_WENO_H
#define SCARP_CPU_SIMD_FIT_WENO_H

#include "cpu/simd/fit/node_radius.h"
#include "cpu/simd/fit/tangent_frame.h"
#include "cpu/simd/fit/weno_factor.h"
#include "math/plane.h"

/* What the first sweep keeps of a candidate for the second: all 0 outside the stencil. */
typedef struct sighting {
    lanes along[SCARP_AXES], rise;
} sighting;

enum { MOST_SIGHTINGS = 256 };

/* Returns the lanes that have candidate j in their stencil. */
SCARP_MATH lane_bits sight(const packet *p, const scarp_sharp_frame *axes, int64_t j, real value,
                           lanes own, sighting *seen) {
    lanes offset[SCARP_AXES];
    lanes along[SCARP_AXES];
    const lane_bits inside = packet_offset(p, j, offset) < scarp_stencil_limit(p->radius2);
    scarp_sharp_to_frame(axes, offset, along);
    FOR_EACH_AXIS (a, axes->n) {
        seen->along[a] = lanes_select(inside, along[a], lanes_of(0));
    }
    seen->rise = lanes_select(inside, value - own, lanes_of(0));
    return inside;
}

/* For a picked packet of at most MOST_SIGHTINGS. */
SCARP_MATH lanes indicator_of_few(const packet *p, const scarp_sharp_frame *axes,
                                  const cpu_channel *channel) {
    const real *values = channel->records;
    const lanes own = packet_own(p, values, CPU_CONSTANT_RECORD);
    sighting kept[MOST_SIGHTINGS];
    scarp_plane_sums sums;
    scarp_plane_begin(&sums, axes->n);
    lane_bits count = {0};
#pragma GCC unroll 2
    for (int64_t i = 0; i < p->size; i++) {
        const int64_t j = p->index[i];
        count -= sight(p, axes, j, values[(size_t)p->node[j] * CPU_CONSTANT_RECORD], own, &kept[i]);
        scarp_plane_add(&sums, axes->n, kept[i].along, kept[i].rise);
    }
    sums.count = __builtin_convertvector(count, lanes);
    scarp_plane plane = scarp_plane_solve(&sums, axes->n);
    lanes misfit = lanes_of(0);
    lanes other = lanes_of(0);
    int64_t i = 0;
    for (; i + 1 < p->size; i += 2) {
        misfit += scarp_plane_misfit(&plane, axes->n, kept[i].along, kept[i].rise);
        other += scarp_plane_misfit(&plane, axes->n, kept[i + 1].along, kept[i + 1].rise);
    }
    if (i < p->size) {
        misfit += scarp_plane_misfit(&plane, axes->n, kept[i].along, kept[i].rise);
    }
    /* Those outside counted as the node itself does, so this cancels few digits. */
    misfit += other - ((real)p->size - plane.count) * lanes_abs(plane.height);
    return scarp_plane_indicator(&plane, misfit, stored_spread(&channel->frame));
}

static lanes indicator_of_any(packet p, const cpu_job *job, const cpu_channel *channel) {
    scarp_sharp_frame axes;
    set_packet_axes(&axes, &p, job->node_set->bvh.points);
    const real *values = channel->records;
    const size_t stride = (size_t)channel->record_reals;
    const lanes own = packet_own(&p, values, channel->record_reals);
    sighting seen = {0};
    scarp_plane_sums sums;
    scarp_plane_begin(&sums, axes.n);
    FOR_EACH_CANDIDATE (&p, j) {
        lane_bits inside = sight(&p, &axes, j, values[p.node[j] * stride], own, &seen);
        scarp_plane_add(&sums, axes.n, seen.along, seen.rise);
        sums.count += lanes_select(inside, lanes_of(1), lanes_of(0));
    }
    scarp_plane plane = scarp_plane_solve(&sums, axes.n);
    lanes misfit = lanes_of(0);
    FOR_EACH_CANDIDATE (&p, j) {
        lane_bits inside = sight(&p, &axes, j, values[p.node[j] * stride], own, &seen);
        misfit += lanes_select(inside, scarp_plane_misfit(&plane, axes.n, seen.along, seen.rise),
                               lanes_of(0));
    }
    return scarp_plane_indicator(&plane, misfit, stored_spread(&channel->frame));
}

static void fit_weno_packet(packet *whole, void *context) {
    const cpu_job *job = context;
    const packet p = *whole;
    prefetch_next_block(&p, job, CPU_CONSTANT_RECORD, 1);
    const bool few = p.index && p.size <= MOST_SIGHTINGS;
    scarp_sharp_frame axes;
    set_packet_axes(&axes, &p, job->node_set->bvh.points);
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        lanes indicator =
            few ? indicator_of_few(&p, &axes, channel) : indicator_of_any(*whole, job, channel);
        packet_store(&p, channel->drafts, 1, indicator);
        packet_store(&p, (real *)channel->records + CPU_FACTOR, CPU_CONSTANT_RECORD,
                     factor_of(indicator, &job->setup->options, channel));
    }
}

static void search_block_stencils(const cpu_job *job, int64_t block, packet_visitor *visit) {
    search s;
    cpu_block_from_bvh(&s.block, &job->node_set->bvh, block);
    search_begin(&s, &job->node_set->bvh, visit, (void *)job);
    search_stencils(&s, job);
    s.takes_indices = true;
    search_for_channel(&s, job->leader);
    search_block(&s);
}

static void fit_weno(const void *job, int64_t block) {
    search_block_stencils(job, block, fit_weno_packet);
}

static void write_for_node(const cpu_job *job, int64_t node, int column, double value) {
    const cpu_points *points = job->node_set->bvh.points;
    int64_t at = cpu_leaf_start(points, node / CPU_LEAF);
    for (int before = 0; before < node % CPU_LEAF; before++) {
        at = cpu_next_point(points, at);
    }
    for (int64_t end = cpu_next_point(points, at); at < end; at++) {
        scarp_array_set(job->out, points->order[at] & CPU_ROW, column, value);
    }
}

/* Sharp's reaches are of another rank than the paper's stencil. */
SCARP_MATH bool ranks_own_stencils(const scarp_setup *setup) {
    return is_sharp(setup) && setup->options.stencil_radius == 0;
}

static void write_indicator_packet(packet *p, void *context) {
    const cpu_job *job = context;
    packet whole = *p;
    if (ranks_own_stencils(job->setup) &&
        job->node_set->bvh.present < SCARP_NEIGHBOURS(job->setup->dimensions)) {
        whole.radius2 = lanes_of(REAL_MAX);
    }
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        lanes indicator = indicator_of_any(whole, job, channel);
        for (int lane = 0; lane < p->count; lane++) {
            write_for_node(job, p->row[lane], channel->column,
                           indicator[lane] * channel->frame.unscale);
        }
    }
}

static void write_indicators(const void *context, int64_t block) {
    const cpu_job *job = context;
    if (ranks_own_stencils(job->setup)) {
        visit_knn(job, block, SCARP_NEIGHBOURS(job->setup->dimensions), write_indicator_packet);
    } else {
        search_block_stencils(job, block, write_indicator_packet);
    }
}

#endif
