/* Global weights: every node counts at every query. The weights of a batch of queries times the
 * terms of a batch of channels is a matrix product, taken a chunk of nodes at a time.
 *
 * Distances span every scale here, so this is built in double alone and serves both precisions. */
#ifndef SCARP_CPU_SIMD_BLEND_GLOBAL_H
#define SCARP_CPU_SIMD_BLEND_GLOBAL_H

#include "cpu/simd/bvh/knn_single.h"
#include "cpu/simd/output.h"
#include "cpu/simd/vec/exp_log.h"
#include "math/blend.h"

enum {
    GLOBAL_VECTORS = CPU_GLOBAL_BATCH / LANES,
    GLOBAL_NODES = 128,
    GLOBAL_CHANNELS = 32,
    GLOBAL_TERMS = 2 * GLOBAL_CHANNELS
};

/* Weights are taken relative to each query's nearest node, its anchor. */
typedef struct global_queries {
    lanes position[SCARP_AXES], anchor[SCARP_AXES];
    lanes nearest2; /* in the caller's unit */
} global_queries;

typedef struct global_batch {
    const cpu_job *job;
    const int64_t *row;
    int count, channel_count;
    const cpu_channel *channels[GLOBAL_CHANNELS];
    global_queries queries[GLOBAL_VECTORS];
    lanes sums[GLOBAL_TERMS][GLOBAL_VECTORS]; /* per channel: weights, then weighted values */
} global_batch;

static void anchor_queries(global_batch *batch, const cpu_block *block, int first) {
    knn_query knn = {.bvh = &batch->job->node_set->bvh, .space = batch->job->setup->space, .k = 1};
    for (int i = 0; i < CPU_GLOBAL_BATCH; i++) {
        global_queries *queries = &batch->queries[i / LANES];
        double nearest2 = batch->queries[0].nearest2[0];
        if (i < batch->count) {
            FOR_EACH_AXIS (a, space_of(knn.space)) {
                knn.at[a] = block->coord[a][first + i];
            }
            nearest2 = knn_search(&knn).nearest2;
        }
        queries->nearest2[i % LANES] = nearest2;
        FOR_EACH_AXIS (a, space_of(knn.space)) {
            queries->position[a][i % LANES] = knn.at[a];
            queries->anchor[a][i % LANES] = knn.anchor[a];
        }
    }
}

SCARP_MATH lanes global_log2_weight(const cpu_job *job, const global_queries *queries,
                                    int64_t node) {
    const scarp_options *options = &job->setup->options;
    const real per_shape2 = 1 / (job->node_set->shape * job->node_set->shape);
    lanes distance2 = lanes_of(0);
    lanes excess = lanes_of(0);
    FOR_EACH_AXIS (a, space_of(job->setup->space)) {
        real at = job->node_set->bvh.points->coord[a][node];
        lanes apart = at - queries->position[a];
        distance2 += apart * apart;
        excess += (at - queries->anchor[a]) * (apart + (queries->anchor[a] - queries->position[a]));
    }
    return scarp_global_weight_log2(options->weight, options->power, distance2 * per_shape2,
                                    queries->nearest2 * per_shape2,
                                    lanes_max(excess, lanes_of(0)) * per_shape2);
}

/* A channel's two rows for a quad of vectors at a time, which stay in registers. */
static void add_products(global_batch *batch, int size, real terms[][GLOBAL_NODES],
                         lanes weights[][GLOBAL_VECTORS]) {
    for (int row = 0; row < 2 * batch->channel_count; row += 2) {
        for (int first = 0; first < GLOBAL_VECTORS; first += QUAD) {
            lanes sums[2][QUAD];
            memcpy(sums[0], batch->sums[row] + first, sizeof sums[0]);
            memcpy(sums[1], batch->sums[row + 1] + first, sizeof sums[1]);
            for (int j = 0; j < size; j++) {
                FOR_EACH_UNROLLED (v, QUAD) {
                    sums[0][v] += terms[row][j] * weights[j][first + v];
                    sums[1][v] += terms[row + 1][j] * weights[j][first + v];
                }
            }
            memcpy(batch->sums[row] + first, sums[0], sizeof sums[0]);
            memcpy(batch->sums[row + 1] + first, sums[1], sizeof sums[1]);
        }
    }
}

static void sum_over_nodes(global_batch *batch) {
    const cpu_job *job = batch->job;
    const cpu_bvh *bvh = &job->node_set->bvh;
    real terms[GLOBAL_TERMS][GLOBAL_NODES];
    lanes weights[GLOBAL_NODES][GLOBAL_VECTORS];
    memset(batch->sums, 0, sizeof batch->sums);
    for (int64_t node = 0; node < bvh->points->count;) {
        int size = 0;
        for (; size < GLOBAL_NODES && node < bvh->points->count; node++) {
            if (!cpu_bvh_has(bvh, node)) {
                continue;
            }
            for (int v = 0; v < GLOBAL_VECTORS; v++) {
                weights[size][v] = lanes_exp2(global_log2_weight(job, &batch->queries[v], node));
            }
            for (int64_t c = 0; c < batch->channel_count; c++) {
                const void *records = batch->channels[c]->records;
                int64_t head = node * CPU_CONSTANT_RECORD;
                real factor = cpu_real_get(job->setup, records, head + CPU_FACTOR);
                terms[2 * c][size] = factor;
                terms[2 * c + 1][size] =
                    factor * cpu_real_get(job->setup, records, head + CPU_VALUE);
            }
            size++;
        }
        add_products(batch, size, terms, weights);
    }
}

__attribute__((cold)) static lanes global_mean_by_logarithms(const cpu_job *job,
                                                             const global_queries *queries,
                                                             const cpu_channel *channel) {
    const scarp_setup *setup = job->setup;
    const cpu_bvh *bvh = &job->node_set->bvh;
    scarp_log_mean mean = scarp_log_mean_begin();
    for (int64_t node = 0; node < bvh->points->count; node++) {
        if (cpu_bvh_has(bvh, node)) {
            bool has_factor = setup->options.method == SCARP_METHOD_WENO;
            lanes log2_factor =
                has_factor ? scarp_log2_factor(lanes_of(cpu_real_get(setup, channel->drafts, node)),
                                               channel->frame.log2_knee, &setup->options, false)
                           : lanes_of(0);
            real value =
                cpu_real_get(setup, channel->records, node * CPU_CONSTANT_RECORD + CPU_VALUE);
            scarp_log_mean_add(&mean, global_log2_weight(job, queries, node) + log2_factor,
                               lanes_of(value));
        }
    }
    return scarp_log_mean_result(&mean);
}

static void write_global_means(const global_batch *batch) {
    const cpu_job *job = batch->job;
    const scarp_options *options = &job->setup->options;
    const real least_sum = SCARP_SOUND_SUM_IN(options->precision == SCARP_PRECISION_DOUBLE);
    const real limit2 = options->max_distance * options->max_distance * (1 + SCARP_TIE_GUARD);
    for (int64_t c = 0; c < batch->channel_count; c++) {
        const cpu_channel *channel = batch->channels[c];
        for (int v = 0; v * LANES < batch->count; v++) {
            const global_queries *queries = &batch->queries[v];
            lanes weights = batch->sums[2 * c][v];
            lanes mean = lanes_where(weights < lanes_of(least_sum))
                             ? global_mean_by_logarithms(job, queries, channel)
                             : batch->sums[2 * c + 1][v] / weights;
            const destination to = {
                job->out, batch->row + (ptrdiff_t)v * LANES,
                (int)cpu_min(batch->count - v * LANES, LANES),
                lanes_select(queries->nearest2 > lanes_of(limit2), lanes_of(NAN), lanes_of(0))};
            write_answers(&to, channel, (answers){.value = mean});
        }
    }
}

/* Task `index` is a batch of a block, so that a few queries still keep every thread busy. */
static void evaluate_globally(const void *context, int64_t index) {
    enum { BATCHES = CPU_BLOCK / CPU_GLOBAL_BATCH };
    const cpu_job *job = context;
    cpu_block block;
    cpu_block_from_targets(&block, job->targets, index / BATCHES);
    int first = (int)(index % BATCHES) * CPU_GLOBAL_BATCH;
    int answerable = job->node_set->bvh.present > 0 ? block.count : 0;
    if (first == 0) {
        leave_unanswered(job, block.row + answerable, block.count + block.unplaced - answerable);
    }
    if (first >= answerable) {
        return;
    }
    global_batch batch = {.job = job,
                          .row = block.row + first,
                          .count = (int)cpu_min(answerable - first, CPU_GLOBAL_BATCH)};
    cpu_count_route(CPU_ROUTE_GLOBAL, batch.count);
    anchor_queries(&batch, &block, first);
    for (const cpu_channel *channel = job->leader; channel;) {
        for (batch.channel_count = 0; channel && batch.channel_count < GLOBAL_CHANNELS;
             channel = channel->next) {
            batch.channels[batch.channel_count++] = channel;
        }
        sum_over_nodes(&batch);
        write_global_means(&batch);
    }
}

#endif
