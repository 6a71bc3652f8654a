/* Shepard and weno: a weighted mean of the nodes' values. */
#ifndef SCARP_CPU_SIMD_BLEND_SHEPARD_H
#define SCARP_CPU_SIMD_BLEND_SHEPARD_H

#include "cpu/simd/blend/support.h"
#include "cpu/simd/fit/weno_factor.h"
#include "cpu/simd/search/cull_packet.h"
#include "math/blend.h"

/* Values are below 2^50 in single precision, so up to here their weighted sum is finite. */
#define LARGEST_SUM ((real)(SCARP_DOUBLE ? 0x1p600 : 0x1p76))

typedef struct weighted_sum {
    lanes weights, values;
} weighted_sum;

SCARP_MATH void add_node(weighted_sum *sum, const packet *p, packet_form form, int64_t j,
                         const real *records, lanes weight) {
    weight *= field_of(p, form, j, records + CPU_FACTOR, CPU_CONSTANT_RECORD);
    sum->weights += weight;
    sum->values += weight * field_of(p, form, j, records + CPU_VALUE, CPU_CONSTANT_RECORD);
}

__attribute__((cold)) static lanes mean_by_logarithms(packet p, const scarp_options *options,
                                                      const cpu_channel *channel) {
    const real *records = channel->records;
    const packet_form form = p.form;
    support in = support_of(&p, form);
    scarp_log_mean mean = scarp_log_mean_begin();
    FOR_EACH_CANDIDATE (&p, j) {
        lanes log2_weight =
            scarp_weight_log2(options->weight, (real)options->power, depth_of(&p, &in, form, j));
        if (options->method == SCARP_METHOD_WENO) {
            log2_weight +=
                log2_factor_of(field_of(&p, form, j, channel->drafts, 1), options, channel);
        }
        scarp_log_mean_add(&mean, log2_weight,
                           field_of(&p, form, j, records + CPU_VALUE, CPU_CONSTANT_RECORD));
    }
    return scarp_log_mean_result(&mean);
}

SCARP_MATH lanes mean_of(const packet *p, const cpu_job *job, const cpu_channel *channel,
                         weighted_sum sum) {
    return needs_logarithms(p, sum.weights, SCARP_SOUND_SUM, LARGEST_SUM)
               ? mean_by_logarithms(*p, &job->setup->options, channel)
               : sum.values / sum.weights;
}

SCARP_MATH void weigh_as(const packet *p, scarp_weight kind, real power, packet_form form,
                         lanes *weights) {
    support in = support_of(p, form);
    for (int j = 0; j < p->size; j++) {
        weights[j] = scarp_weight_at(kind, power, depth_of(p, &in, form, j));
    }
}

/* The weights of the present chunk. */
static void weigh(const packet *p, const scarp_options *options, lanes *weights) {
    if (options->weight == SCARP_WEIGHT_WENDLAND2 && p->form == FORM_NEAR) {
        weigh_as(p, SCARP_WEIGHT_WENDLAND2, 0, FORM_NEAR, weights);
    } else if (options->weight == SCARP_WEIGHT_WENDLAND2 && p->form == FORM_FAR) {
        weigh_as(p, SCARP_WEIGHT_WENDLAND2, 0, FORM_FAR, weights);
    } else {
        weigh_as(p, options->weight, (real)options->power, p->form, weights);
    }
}

/* Four channels at once share the reads of each weight, and the write of each row. */
SCARP_MATH void blend_quad(const packet *p, const cpu_job *job, const cpu_channel *first,
                           const lanes *weights, const destination *to) {
    weighted_sum sums[QUAD];
    lanes means[QUAD];
    FOR_EACH_UNROLLED (c, QUAD) {
        sums[c] = (weighted_sum){lanes_of(0), lanes_of(0)};
    }
    for (int j = 0; j < p->size; j++) {
        FOR_EACH_UNROLLED (c, QUAD) {
            add_node(&sums[c], p, FORM_NEAR, j, first[c].records, weights[j]);
        }
    }
    FOR_EACH_UNROLLED (c, QUAD) {
        means[c] = mean_of(p, job, first + c, sums[c]);
    }
    write_quad(to, first, means);
}

/* Any weight, and any number of channels, which share the weights. */
static void blend_values_packet(packet *whole, void *context) {
    const cpu_job *job = context;
    const scarp_options *options = &job->setup->options;
    culled_list kept;
    lanes weights[LIST_LIMIT];
    packet shorter = culled(whole, &kept);
    packet *p = &shorter;
    const packet_form form = p->form;
    const destination to = destination_of(p, job);
    const bool chunked = p->list == LIST_CHUNKED;
    if (!chunked) {
        weigh(p, options, weights);
    }
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        if (!chunked && form != FORM_PER_LANE && can_write_quad(job->out, channel)) {
            blend_quad(p, job, channel, weights, &to);
            channel += QUAD - 1;
            continue;
        }
        weighted_sum sum = {lanes_of(0), lanes_of(0)};
        FOR_EACH_CHUNK (p) {
            if (chunked) {
                weigh(p, options, weights);
            }
            for (int j = 0; j < p->size; j++) {
                add_node(&sum, p, form, j, channel->records, weights[j]);
            }
        }
        write_answers(&to, channel, (answers){.value = mean_of(p, job, channel, sum)});
    }
}

SCARP_MATH weighted_sum sum_usual(const packet *p, const real *records, bool indexed) {
    const lanes per_radius = support_of(p, FORM_NEAR).per_radius;
    weighted_sum sum = {lanes_of(0), lanes_of(0)};
#pragma GCC unroll 2
    for (int64_t nth = 0; nth < p->size; nth++) {
        const int64_t j = place_of(p, indexed, nth);
        lanes r = lanes_sqrt(packet_distance2(p, j)) * per_radius;
        add_node(&sum, p, FORM_NEAR, j, records, scarp_wendland2_quarter(r));
    }
    return sum;
}

/* The default weight on one channel, in a single sweep too short to repay culling. */
static void blend_usual_packet(packet *p, void *context) {
    const cpu_job *job = context;
    if (p->form != FORM_NEAR || p->list == LIST_CHUNKED) {
        blend_values_packet(p, context);
        return;
    }
    const real *records = job->leader->records;
    const weighted_sum sum =
        p->list == LIST_INDEXED ? sum_usual(p, records, true) : sum_usual(p, records, false);
    const destination to = destination_of(p, job);
    write_answers(&to, job->leader, (answers){.value = mean_of(p, job, job->leader, sum)});
}

#endif
