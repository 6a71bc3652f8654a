/* Shepard and weno: a weighted mean of the nodes' values. */
#ifndef SCARP_CPU_SIMD_BLEND_VALUES_H
#define SCARP_CPU_SIMD_BLEND_VALUES_H

#include "cpu/simd/answer.h"
#include "cpu/simd/factor.h"
#include "cpu/simd/prune.h"
#include "math/blend.h"

/* Values are below 2^50 in single precision, so up to here their weighted sum is finite. */
#define LARGEST_SUM ((real)(SCARP_DOUBLE ? 0x1p600 : 0x1p76))

typedef struct weighted_sum {
    lanes weights, values;
} weighted_sum;

SCARP_MATH void add_node(weighted_sum *sum, const tile *t, tile_form form, int64_t j,
                         const real *records, lanes weight) {
    weight *= field_of(t, form, j, records + CPU_FACTOR, CPU_CONSTANT_RECORD);
    sum->weights += weight;
    sum->values += weight * field_of(t, form, j, records + CPU_VALUE, CPU_CONSTANT_RECORD);
}

__attribute__((cold)) static lanes mean_by_logarithms(tile t, const scarp_options *options,
                                                      const cpu_channel *channel) {
    const real *records = channel->records;
    const tile_form form = form_of(&t);
    support in = support_of(&t, form);
    scarp_log_mean mean = scarp_log_mean_begin();
    FOR_EACH_CANDIDATE (&t, j) {
        lanes log2_weight =
            scarp_weight_log2(options->weight, (real)options->power, depth_of(&t, &in, form, j));
        if (options->method == SCARP_METHOD_WENO) {
            log2_weight +=
                log2_factor_of(field_of(&t, form, j, channel->drafts, 1), options, channel);
        }
        scarp_log_mean_add(&mean, log2_weight,
                           field_of(&t, form, j, records + CPU_VALUE, CPU_CONSTANT_RECORD));
    }
    return scarp_log_mean_result(&mean);
}

SCARP_MATH lanes mean_of(const tile *t, const cpu_job *job, const cpu_channel *channel,
                         weighted_sum sum) {
    return needs_logarithms(t, sum.weights, SCARP_SOUND_SUM, LARGEST_SUM)
               ? mean_by_logarithms(*t, &job->setup->options, channel)
               : sum.values / sum.weights;
}

SCARP_MATH void weigh_as(const tile *t, scarp_weight kind, real power, tile_form form,
                         lanes *weights) {
    support in = support_of(t, form);
    for (int j = 0; j < t->size; j++) {
        weights[j] = scarp_weight_at(kind, power, depth_of(t, &in, form, j));
    }
}

/* The weights of the present chunk. */
SCARP_MATH void weigh(const tile *t, const scarp_options *options, lanes *weights) {
    if (options->weight != SCARP_WEIGHT_WENDLAND2 || t->own) {
        weigh_as(t, options->weight, (real)options->power, form_of(t), weights);
    } else if (t->excess) {
        weigh_as(t, SCARP_WEIGHT_WENDLAND2, 0, FORM_FAR, weights);
    } else {
        weigh_as(t, SCARP_WEIGHT_WENDLAND2, 0, FORM_NEAR, weights);
    }
}

/* Four channels at once share the reads of each weight, and the write of each row. */
SCARP_MATH void blend_packed_quad(const tile *t, const cpu_job *job, const cpu_channel *first,
                                  const lanes *weights, lanes veto) {
    weighted_sum sums[QUAD];
    lanes means[QUAD];
    FOR_EACH_UNROLLED (c, QUAD) {
        sums[c] = (weighted_sum){lanes_of(0), lanes_of(0)};
    }
    for (int j = 0; j < t->size; j++) {
        FOR_EACH_UNROLLED (c, QUAD) {
            add_node(&sums[c], t, FORM_NEAR, j, first[c].records, weights[j]);
        }
    }
    FOR_EACH_UNROLLED (c, QUAD) {
        means[c] = mean_of(t, job, first + c, sums[c]) + veto;
    }
    write_packed_quad(t, job->out, first, means);
}

/* Any weight, and any number of channels, which share the weights. */
static void blend_values_tile(tile *whole, void *context) {
    const cpu_job *job = context;
    const scarp_options *options = &job->setup->options;
    pruned_list kept;
    lanes weights[LIST_LIMIT];
    tile shorter = pruned(whole, &kept);
    tile *t = &shorter;
    const tile_form form = form_of(t);
    lanes veto = distance_veto(t, options);
    if (!t->crowd) {
        weigh(t, options, weights);
    }
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        if (!t->crowd && !t->own && starts_packed_quad(job->out, channel)) {
            blend_packed_quad(t, job, channel, weights, veto);
            channel += QUAD - 1;
            continue;
        }
        weighted_sum sum = {lanes_of(0), lanes_of(0)};
        FOR_EACH_CHUNK (t) {
            if (t->crowd) {
                weigh(t, options, weights);
            }
            for (int j = 0; j < t->size; j++) {
                add_node(&sum, t, form, j, channel->records, weights[j]);
            }
        }
        write_answers(t, job->out, channel, mean_of(t, job, channel, sum) + veto);
    }
}

SCARP_MATH weighted_sum sum_usual(const tile *t, const real *records, bool measured, bool picked) {
    const lanes per_radius = support_of(t, FORM_NEAR).per_radius;
    weighted_sum sum = {lanes_of(0), lanes_of(0)};
#pragma GCC unroll 2
    for (int64_t nth = 0; nth < t->size; nth++) {
        const int64_t j = place_of(t, picked, nth);
        lanes distance2 = measured ? t->distance2[j] : tile_distance2(t, j);
        lanes r = lanes_sqrt(distance2) * per_radius;
        add_node(&sum, t, FORM_NEAR, j, records, scarp_wendland2_quarter(r));
    }
    return sum;
}

/* The default weight on one channel, in a single sweep too short to repay pruning. */
static void blend_usual_tile(tile *t, void *context) {
    const cpu_job *job = context;
    if (t->excess || t->crowd) {
        blend_values_tile(t, context);
        return;
    }
    const real *records = job->leader->records;
    weighted_sum sum = t->pick        ? sum_usual(t, records, false, true)
                       : t->distance2 ? sum_usual(t, records, true, false)
                                      : sum_usual(t, records, false, false);
    write_answers(t, job->out, job->leader,
                  mean_of(t, job, job->leader, sum) + distance_veto(t, &job->setup->options));
}

#endif
