/* Shepard and weno: a weighted mean of the nodes' values. */
#ifndef SCARP_CPU_SIMD_BLEND_SHEPARD_H
#define SCARP_CPU_SIMD_BLEND_SHEPARD_H

#include "cpu/simd/blend/support.h"
#include "cpu/simd/search/cull_packet.h"
#include "math/blend.h"

typedef struct weighted_sum {
    lanes weights, values;
} weighted_sum;

SCARP_MATH lanes value_of(const packet *p, packet_form form, int64_t j, const real *records,
                          const base_offsets *from) {
    return rebased(p, form, j, from,
                   field_of(p, form, j, records + CPU_VALUE, CPU_CONSTANT_RECORD));
}

SCARP_MATH void add_node(weighted_sum *sum, const packet *p, packet_form form, int64_t j,
                         const real *records, const base_offsets *from, lanes weight) {
    weight *= field_of(p, form, j, records + CPU_FACTOR, CPU_CONSTANT_RECORD);
    sum->weights += weight;
    sum->values += weight * value_of(p, form, j, records, from);
}

/* Also tells whether every candidate is flat, as on a plateau: the factors then cancel. */
SCARP_MATH lanes typical_roughness(packet *p, const real *drafts, bool *all_flat) {
    const support in = support_of(p, p->form);
    scarp_mean_roughness mean = {lanes_of(0), lanes_of(0)};
    lanes largest = lanes_of(0);
    FOR_EACH_CANDIDATE (p, j) {
        const lanes roughness = field_of(p, p->form, j, drafts, 1);
        scarp_mean_roughness_add(&mean, depth_of(p, &in, p->form, j).taper, roughness);
        largest = lanes_max(largest, lanes_abs(roughness));
    }
    *all_flat = !lanes_where(largest > lanes_of(0));
    return scarp_typical_roughness(&mean);
}

SCARP_MATH bool is_sound(const packet *p, const cpu_channel *channel, weighted_sum sum) {
    return !needs_logarithms(p, sum.weights, (real)channel->frame.least_sum, SCARP_LARGEST_SUM);
}

SCARP_MATH weighted_sum sum_without_factors(packet *p, const scarp_options *options,
                                            const real *records, const base_offsets *from) {
    const support in = support_of(p, p->form);
    weighted_sum sum = {lanes_of(0), lanes_of(0)};
    FOR_EACH_CANDIDATE (p, j) {
        const lanes weight =
            scarp_weight_at(options->weight, (real)options->power, depth_of(p, &in, p->form, j));
        sum.weights += weight;
        sum.values += weight * value_of(p, p->form, j, records, from);
    }
    return sum;
}

/* For sums that the plain factors leave out of range. */
__attribute__((noinline)) static lanes mean_by_logarithms(packet p, const scarp_setup *setup,
                                                          const cpu_channel *channel) {
    const base_offsets from = base_offsets_of(&p, channel);
    const scarp_options *options = &setup->options;
    const bool weno = options->method == SCARP_METHOD_WENO,
               local = weno && scarp_has_local_epsilon(setup);
    bool all_flat = false;
    const lanes typical = local ? typical_roughness(&p, channel->drafts, &all_flat) : lanes_of(0);
    if (all_flat) {
        const weighted_sum sum = sum_without_factors(&p, options, channel->records, &from);
        if (is_sound(&p, channel, sum)) {
            return sum.values / sum.weights;
        }
    }
    const packet_form form = p.form;
    support in = support_of(&p, form);
    scarp_log_mean mean = scarp_log_mean_begin();
    FOR_EACH_CANDIDATE (&p, j) {
        lanes log2_weight =
            scarp_weight_log2(options->weight, (real)options->power, depth_of(&p, &in, form, j));
        if (weno) {
            log2_weight += scarp_log2_factor_among(field_of(&p, form, j, channel->drafts, 1),
                                                   typical, &channel->frame, options, local);
        }
        scarp_log_mean_add(&mean, log2_weight, value_of(&p, form, j, channel->records, &from));
    }
    return scarp_log_mean_result(&mean);
}

SCARP_MATH answers mean_of(const packet *p, const cpu_job *job, const cpu_channel *channel,
                           const base_offsets *from, weighted_sum sum) {
    return (answers){is_sound(p, channel, sum) ? sum.values / sum.weights
                                               : mean_by_logarithms(*p, job->setup, channel),
                     from->nearest};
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
    const base_offsets unsplit = {0};
    weighted_sum sums[QUAD];
    lanes means[QUAD];
    FOR_EACH_UNROLLED (c, QUAD) {
        sums[c] = (weighted_sum){lanes_of(0), lanes_of(0)};
    }
    for (int j = 0; j < p->size; j++) {
        FOR_EACH_UNROLLED (c, QUAD) {
            add_node(&sums[c], p, FORM_NEAR, j, first[c].records, &unsplit, weights[j]);
        }
    }
    FOR_EACH_UNROLLED (c, QUAD) {
        means[c] = mean_of(p, job, first + c, &unsplit, sums[c]).value;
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
        const base_offsets from = base_offsets_of(p, channel);
        weighted_sum sum = {lanes_of(0), lanes_of(0)};
        FOR_EACH_CHUNK (p) {
            if (chunked) {
                weigh(p, options, weights);
            }
            for (int j = 0; j < p->size; j++) {
                add_node(&sum, p, form, j, channel->records, &from, weights[j]);
            }
        }
        write_answers(&to, channel, mean_of(p, job, channel, &from, sum));
    }
}

SCARP_MATH weighted_sum sum_usual(const packet *p, const real *records, const base_offsets *from,
                                  bool indexed) {
    const lanes per_radius = support_of(p, FORM_NEAR).per_radius;
    weighted_sum sum = {lanes_of(0), lanes_of(0)};
#pragma GCC unroll 2
    for (int64_t nth = 0; nth < p->size; nth++) {
        const int64_t j = place_of(p, indexed, nth);
        lanes r = lanes_sqrt(packet_distance2(p, j)) * per_radius;
        add_node(&sum, p, FORM_NEAR, j, records, from, scarp_wendland2_quarter(r));
    }
    return sum;
}

SCARP_MATH void blend_usual_as(const packet *p, const cpu_job *job, base_offsets from) {
    const real *records = job->leader->records;
    const weighted_sum sum = p->list == LIST_INDEXED ? sum_usual(p, records, &from, true)
                                                     : sum_usual(p, records, &from, false);
    const destination to = destination_of(p, job);
    write_answers(&to, job->leader, mean_of(p, job, job->leader, &from, sum));
}

__attribute__((noinline)) static void blend_split(const packet *p, const cpu_job *job) {
    blend_usual_as(p, job, base_offsets_of(p, job->leader));
}

/* The default weight on one channel, in a single sweep too short to repay culling. */
static void blend_usual_packet(packet *p, void *context) {
    const cpu_job *job = context;
    if (p->form != FORM_NEAR || p->list == LIST_CHUNKED) {
        blend_values_packet(p, context);
        return;
    }
    if (bases_of(job->leader)) {
        blend_split(p, job);
    } else {
        blend_usual_as(p, job, (base_offsets){0});
    }
}

#endif
