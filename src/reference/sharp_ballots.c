/* The voters at a query, and their ballots. */
#include <math.h>
#include <string.h>

#include "reference/vote.h"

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

scarp_ref_vote scarp_ref_voters_at(const scarp_ref_samples *samples, const double *x) {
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

void scarp_ref_fill_ballot(const scarp_ref_vote *vote, int64_t i, double weight,
                           scarp_ref_ballot *cast) {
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
            scarp_ref_fill_ballot(vote, i, weight, cast);
            return true;
        }
    }
    return false;
}

double scarp_ref_say(const scarp_ref_vote *vote, const scarp_ref_ballot *cast, double dissent) {
    return cast->weight / pow(1 + pow(dissent / vote->tolerance, 2), 4);
}
