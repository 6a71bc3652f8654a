/* Step 5 of `sharp`, the vote at a query, and the memory for the steps before it. */
#include <math.h>
#include <string.h>

#include "reference/gap.h"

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

/* The nodes in a query's support. */
typedef struct support_nodes {
    const scarp_ref_samples *samples;
    scarp_ref_support support;
    int64_t first, end;                 /* the run of nodes that holds them */
    double log_largest;                 /* of their weights */
    double asked[SCARP_MAX_DIMENSIONS]; /* where their polynomials are evaluated */
} support_nodes;

typedef struct ballot {
    int64_t visited, node;
    double weight, opinion, tolerance;
} ballot;

static double log_weight(const support_nodes *nodes, int64_t i) {
    const scarp_ref_samples *samples = nodes->samples;
    const scarp_ref_support *support = &nodes->support;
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

static support_nodes support_nodes_at(const scarp_ref_samples *samples, const double *x) {
    int rank = SCARP_SHARP_SUPPORT_RANK(samples->setup->dimensions);
    support_nodes nodes = {
        samples,        scarp_ref_support_at(samples, x, rank, scarp_ref_sharp_radius),
        samples->count, 0,
        -INFINITY,      {0}};
    memcpy(nodes.asked, x, samples->setup->space * sizeof *x);
    for (int64_t i = 0; i < samples->count; i++) {
        double found = log_weight(&nodes, i);
        if (found > -INFINITY) {
            nodes.first = i < nodes.first ? i : nodes.first;
            nodes.end = i + 1;
            nodes.log_largest = fmax(nodes.log_largest, found);
        }
    }
    return nodes;
}

/* Opinions are above the value of the nearest node. */
static void fill_in(const support_nodes *nodes, int64_t i, double weight, ballot *cast) {
    const scarp_ref_samples *samples = nodes->samples;
    const scarp_ref_fit fit = scarp_ref_fit_of(samples, i);
    const double *x = nodes->support.x;
    int n = samples->setup->dimensions;
    double distance = sqrt(scarp_ref_distance2(samples, i, x));
    double u[SCARP_MAX_DIMENSIONS];
    scarp_ref_local(samples, i, nodes->asked,
                    fmax(scarp_ref_stencil_radius(samples, i), distance / fit.span), u);
    cast->weight =
        weight * fit.share * fmax(1 + scarp_ref_dot(n, fit.tilt, u), SCARP_SHARP_LEAST_VOTE);
    cast->opinion = scarp_ref_rise(samples, nodes->support.nearest, i) +
                    fmin(fmax(scarp_ref_polynomial(&fit, n, u), fit.low), fit.high);
    cast->tolerance = fit.tolerance;
    cast->node = i;
}

static bool next_ballot(const support_nodes *nodes, ballot *cast) {
    while (nodes->first + cast->visited < nodes->end) {
        int64_t i = nodes->first + cast->visited++;
        double weight = exp(log_weight(nodes, i) - nodes->log_largest);
        if (weight > 0) {
            fill_in(nodes, i, weight, cast);
            return true;
        }
    }
    return false;
}

/* The mean of a channel's opinions, or of the voters' own values, above the nearest node's. */
static double mean_in(support_nodes nodes, const scarp_ref_samples *part, bool of_values) {
    double total = 0, sum = 0;
    nodes.samples = part;
    for (ballot cast = {0}; next_ballot(&nodes, &cast);) {
        total += cast.weight;
        sum += cast.weight *
               (of_values ? scarp_ref_rise(part, nodes.support.nearest, cast.node) : cast.opinion);
    }
    return sum / total;
}

/* The length of a voter's dissent from the means of all the linked channels. */
static double joint_dissent(support_nodes nodes, int64_t voter, const double *means) {
    const scarp_ref_samples *own = nodes.samples;
    double length = 0;
    for (int c = 0; c < own->part_count; c++) {
        ballot cast;
        nodes.samples = own->parts[c];
        fill_in(&nodes, voter, 1, &cast);
        length = hypot(length, cast.opinion - means[c]);
    }
    return length;
}

/* The label with the most weight. */
static double poll(const support_nodes *nodes) {
    const double *labels = nodes->samples->values;
    double best = NAN, most = 0;
    for (ballot cast = {0}; next_ballot(nodes, &cast);) {
        double weight = 0;
        for (ballot other = {0}; labels[cast.node] != best && next_ballot(nodes, &other);) {
            weight += labels[other.node] == labels[cast.node] ? other.weight : 0;
        }
        best = weight > most ? labels[cast.node] : best;
        most = fmax(most, weight);
    }
    return best;
}

/* The mean of the opinions, discounting those far from `result`. */
static double vote(const support_nodes *nodes, double result, double tolerance, double all) {
    double total = SCARP_SHARP_MEANS_VOTE * all, sum = total * result, means[SCARP_MAX_LINKED];
    const int parts = nodes->samples->part_count;
    for (int c = 0; c < parts && parts > 1; c++) {
        means[c] = mean_in(*nodes, nodes->samples->parts[c], false);
    }
    for (ballot cast = {0}; next_ballot(nodes, &cast);) {
        double dissent =
            parts > 1 ? joint_dissent(*nodes, cast.node, means) : cast.opinion - result;
        double weight = cast.weight / pow(1 + pow(dissent / tolerance, 2), 4);
        total += weight;
        sum += weight * cast.opinion;
    }
    return sum / total;
}

/* Also moves the place that is asked about on to thin voters. */
static scarp_ref_gap gap_at(support_nodes *nodes) {
    const scarp_setup *setup = nodes->samples->setup;
    const scarp_ref_support *support = &nodes->support;
    scarp_ref_voters voters = {0};
    for (ballot cast = {0}; next_ballot(nodes, &cast);) {
        scarp_ref_add_voter(&voters, nodes->samples, support, cast.node, cast.weight,
                            scarp_ref_fit_of(nodes->samples, cast.node).narrowness);
    }
    scarp_ref_gap gap = scarp_ref_gap_of(&voters, setup->dimensions, support->radius);
    for (int axis = 0; axis < setup->space; axis++) {
        double along[SCARP_MAX_DIMENSIONS];
        scarp_ref_axis_at(setup, support->x, axis, along);
        nodes->asked[axis] -= scarp_ref_dot(setup->dimensions, along, gap.across);
    }
    return gap;
}

double scarp_ref_anchor(const scarp_ref_samples *samples, const double *x) {
    const support_nodes nodes = support_nodes_at(samples, x);
    const double rise = isinf(nodes.log_largest) ? 0 : mean_in(nodes, samples, true);
    return scarp_ref_risen(samples, nodes.support.nearest, rise);
}

scarp_ref_answers scarp_ref_sharp_answer(const scarp_ref_samples *samples, const double *x) {
    support_nodes nodes = support_nodes_at(samples, x);
    double nearest = samples->values[nodes.support.nearest];
    if (isinf(nodes.log_largest)) {
        /* On a node, or with an empty support. */
        return nodes.log_largest > 0 ? scarp_ref_value_alone(nearest) : scarp_ref_no_answers();
    }
    if (samples->coding.kind == SCARP_LABEL) {
        return scarp_ref_value_alone(poll(&nodes));
    }
    scarp_ref_gap gap = scarp_bridges_gaps(samples->setup) ? gap_at(&nodes) : (scarp_ref_gap){0};
    double total = 0, result = 0, tolerance = 0;
    for (ballot cast = {0}; next_ballot(&nodes, &cast);) {
        total += cast.weight;
        result += cast.weight * cast.opinion;
        tolerance += cast.weight * cast.tolerance;
    }
    double rise = (1 - gap.share) * vote(&nodes, result / total, tolerance / total, total) +
                  scarp_ref_bridge(samples, x, nodes.support.nearest, &gap);
    return (scarp_ref_answers){.value = scarp_ref_risen(samples, nodes.support.nearest, rise)};
}
