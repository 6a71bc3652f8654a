/* Step 5 of `sharp`, the vote at a query, and the memory for the steps before it. */
#include <math.h>
#include <string.h>

#include "reference/vote.h"

scarp_status scarp_ref_sharp_create(scarp_ref_samples *samples, int64_t capacity,
                                    scarp_error *error) {
    const scarp_setup *setup = samples->setup;
    scarp_ref_sharp *sharp = scarp_allocate(setup, 1, sizeof *sharp);
    samples->sharp = sharp;
    if (sharp) {
        *sharp = (scarp_ref_sharp){0};
    }
    if (!sharp || !scarp_ref_memo_create(setup, capacity, sizeof(double), &sharp->node_radii) ||
        !scarp_ref_memo_create(setup, capacity, sizeof(double), &sharp->stencil_radii) ||
        !scarp_ref_memo_create(setup, capacity, sizeof(scarp_ref_plane), &sharp->offers) ||
        !scarp_ref_memo_create(setup, capacity, sizeof(scarp_ref_fit), &sharp->fits)) {
        return scarp_fail_memory(error, "the nodes' polynomials");
    }
    return SCARP_OK;
}

void scarp_ref_sharp_destroy(scarp_ref_samples *samples) {
    scarp_ref_memo_destroy(samples->setup, &samples->sharp->node_radii);
    scarp_ref_memo_destroy(samples->setup, &samples->sharp->stencil_radii);
    scarp_ref_memo_destroy(samples->setup, &samples->sharp->offers);
    scarp_ref_memo_destroy(samples->setup, &samples->sharp->fits);
    scarp_release(samples->setup, samples->sharp);
    samples->sharp = NULL;
}

void scarp_ref_sharp_forget(scarp_ref_samples *samples) {
    scarp_ref_memo_forget(&samples->sharp->node_radii, samples->count);
    scarp_ref_memo_forget(&samples->sharp->stencil_radii, samples->count);
    scarp_ref_memo_forget(&samples->sharp->offers, samples->count);
    scarp_ref_memo_forget(&samples->sharp->fits, samples->count);
}

static double log_weight(const scarp_ref_vote *vote, int64_t i) {
    const scarp_ref_samples *samples = vote->samples;
    const scarp_ref_support *support = &vote->support;
    scarp_weight kind = samples->setup->options.weight;
    double inside = scarp_ref_inside(samples, support, i);
    if (inside <= 0) {
        return -INFINITY;
    }
    double log_omega =
        kind == SCARP_WEIGHT_AUTO ? log(inside) : scarp_ref_log_weight(samples, support, kind, i);
    double r = sqrt(scarp_ref_distance2(samples, i, support->x)) / support->radius;
    return kind == SCARP_WEIGHT_INVERSE ? log_omega : log_omega + log1p(r) - log(r);
}

static scarp_ref_vote voters_at(const scarp_ref_samples *samples, const double *x) {
    int rank = SCARP_SHARP_SUPPORT_RANK(samples->setup->dimensions);
    scarp_ref_vote vote = {samples, scarp_ref_support_at(samples, x, rank, scarp_ref_sharp_radius),
                           samples->count, .log_largest = -INFINITY};
    memcpy(vote.asked, x, samples->setup->space * sizeof *x);
    for (int64_t i = 0; i < samples->count; i++) {
        double found = log_weight(&vote, i);
        if (found > -INFINITY) {
            vote.first = i < vote.first ? i : vote.first;
            vote.end = i + 1;
            vote.log_largest = fmax(vote.log_largest, found);
        }
    }
    return vote;
}

static void fill_in(const scarp_ref_vote *vote, int64_t i, double weight, scarp_ref_ballot *cast) {
    const scarp_ref_samples *samples = vote->samples;
    const scarp_ref_fit fit = scarp_ref_fit_of(samples, i);
    int n = samples->setup->dimensions;
    double distance = sqrt(scarp_ref_distance2(samples, i, vote->support.x));
    cast->node = i;
    cast->fit = fit;
    cast->length = fmax(scarp_ref_stencil_radius(samples, i), distance / fit.span);
    scarp_ref_local(samples, i, vote->asked, cast->length, cast->u);
    cast->weight =
        weight * fit.share * fmax(1 + scarp_ref_dot(n, fit.tilt, cast->u), SCARP_SHARP_LEAST_VOTE);
    cast->opinion = scarp_ref_rise(samples, vote->support.nearest, i) +
                    fmin(fmax(scarp_ref_polynomial(&fit, n, cast->u), fit.low), fit.high);
}

bool scarp_ref_next_ballot(const scarp_ref_vote *vote, scarp_ref_ballot *cast) {
    while (vote->first + cast->visited < vote->end) {
        int64_t i = vote->first + cast->visited++;
        double found = log_weight(vote, i);
        double weight = found == INFINITY ? 1 : exp(found - vote->log_largest);
        if (weight > 0) {
            fill_in(vote, i, weight, cast);
            return true;
        }
    }
    return false;
}

/* The mean of a channel's opinions, or of the voters' own values, above the nearest node's. */
static double mean_in(scarp_ref_vote vote, const scarp_ref_samples *part, bool of_values) {
    double total = 0, sum = 0;
    vote.samples = part;
    for (scarp_ref_ballot cast = {0}; scarp_ref_next_ballot(&vote, &cast);) {
        total += cast.weight;
        sum += cast.weight *
               (of_values ? scarp_ref_rise(part, vote.support.nearest, cast.node) : cast.opinion);
    }
    return sum / total;
}

/* The length of a voter's dissent from the means of all the linked channels. */
static double joint_dissent(scarp_ref_vote vote, int64_t voter, const double *means) {
    const scarp_ref_samples *own = vote.samples;
    double length = 0;
    for (int c = 0; c < own->part_count; c++) {
        scarp_ref_ballot cast;
        vote.samples = own->parts[c];
        fill_in(&vote, voter, 1, &cast);
        length = hypot(length, cast.opinion - means[c]);
    }
    return length;
}

/* The label with the most weight. */
static double poll(const scarp_ref_vote *vote) {
    const double *labels = vote->samples->values;
    double best = NAN, most = 0;
    for (scarp_ref_ballot cast = {0}; scarp_ref_next_ballot(vote, &cast);) {
        double weight = 0;
        for (scarp_ref_ballot other = {0};
             labels[cast.node] != best && scarp_ref_next_ballot(vote, &other);) {
            weight += labels[other.node] == labels[cast.node] ? other.weight : 0;
        }
        best = weight > most ? labels[cast.node] : best;
        most = fmax(most, weight);
    }
    return best;
}

double scarp_ref_say(const scarp_ref_vote *vote, const scarp_ref_ballot *cast, double dissent) {
    return cast->weight / pow(1 + pow(dissent / vote->tolerance, 2), 4);
}

/* The mean of the opinions, discounting those far from their plain mean. */
static void count_ballots(scarp_ref_vote *vote, bool jointly) {
    double all = 0, mean = 0, tolerance = 0, means[SCARP_MAX_LINKED];
    for (scarp_ref_ballot cast = {0}; scarp_ref_next_ballot(vote, &cast);) {
        all += cast.weight;
        mean += cast.weight * cast.opinion;
        tolerance += cast.weight * cast.fit.tolerance;
    }
    mean /= all;
    vote->tolerance = tolerance / all;
    for (int c = 0; jointly && c < vote->samples->part_count; c++) {
        means[c] = mean_in(*vote, vote->samples->parts[c], false);
    }
    double total = SCARP_SHARP_MEANS_VOTE * all, sum = total * mean;
    for (scarp_ref_ballot cast = {0}; scarp_ref_next_ballot(vote, &cast);) {
        double dissent =
            jointly ? joint_dissent(*vote, cast.node, means) : fabs(cast.opinion - mean);
        double weight =
            scarp_ref_say(vote, &cast, fmax(dissent, SCARP_SHARP_AGREEMENT * vote->tolerance));
        total += weight;
        sum += weight * cast.opinion;
    }
    vote->result = sum / total;
}

/* Also moves the place that is asked about on to thin voters. */
static void find_gap(scarp_ref_vote *vote) {
    const scarp_setup *setup = vote->samples->setup;
    const scarp_ref_support *support = &vote->support;
    scarp_ref_voters voters = {0};
    for (scarp_ref_ballot cast = {0}; scarp_ref_next_ballot(vote, &cast);) {
        scarp_ref_add_voter(&voters, vote->samples, support, cast.node, cast.weight,
                            cast.fit.narrowness);
    }
    vote->gap = scarp_ref_gap_of(&voters, setup->dimensions, support->radius);
    for (int axis = 0; axis < setup->space; axis++) {
        double along[SCARP_MAX_DIMENSIONS];
        scarp_ref_axis_at(setup, support->x, axis, along);
        vote->asked[axis] -= scarp_ref_dot(setup->dimensions, along, vote->gap.across);
    }
}

double scarp_ref_anchor(const scarp_ref_samples *samples, const double *x) {
    const scarp_ref_vote vote = voters_at(samples, x);
    const double rise = isinf(vote.log_largest) ? 0 : mean_in(vote, samples, true);
    return scarp_ref_risen(samples, vote.support.nearest, rise);
}

static scarp_ref_answers conclude(scarp_ref_vote *vote, bool jointly) {
    const scarp_ref_samples *samples = vote->samples;
    count_ballots(vote, jointly);
    vote->bridged = scarp_ref_bridge(samples, &vote->support, &vote->gap, vote->result);
    return (scarp_ref_answers){
        .value = scarp_ref_risen(samples, vote->support.nearest, vote->bridged.rise),
        .unheld = scarp_ref_risen(samples, vote->support.nearest, vote->bridged.unheld)};
}

scarp_ref_answers scarp_ref_sharp_answer(const scarp_ref_samples *samples, const double *x,
                                         const scarp_outputs *wanted) {
    scarp_ref_vote vote = voters_at(samples, x);
    if (vote.log_largest == -INFINITY) {
        return scarp_ref_no_answers();
    }
    if (samples->coding.kind == SCARP_LABEL) {
        return scarp_ref_value_alone(poll(&vote));
    }
    if (scarp_bridges_gaps(samples->setup)) {
        find_gap(&vote);
    }
    scarp_ref_answers answers = conclude(&vote, samples->part_count > 1);
    if (!wanted->error && !wanted->gradient) {
        return answers;
    }
    /* A linked channel votes alone for these. */
    double own = samples->part_count > 1 ? conclude(&vote, false).value : answers.value;
    double gain = samples->coding.kind == SCARP_LOG
                      ? fmin(fmax(exp(own), samples->limits.low), samples->limits.high)
                      : 1;
    answers.error = wanted->error ? gain * scarp_ref_error(&vote) : 0;
    if (wanted->gradient) {
        scarp_ref_gradient(&vote, gain, answers.gradient);
    }
    return answers;
}
