/* Step 5 of `sharp`: counts the ballots at a query. */
#include <math.h>

#include "reference/vote.h"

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
        scarp_ref_fill_ballot(&vote, voter, 1, &cast);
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
    const scarp_ref_vote vote = scarp_ref_voters_at(samples, x);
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
    scarp_ref_vote vote = scarp_ref_voters_at(samples, x);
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
