/* The standard error of docs/outputs.md. */
#include "core/gap_constants.h"
#include "core/output_constants.h"
#include "reference/smooth_steps.h"
#include "reference/vote.h"

/* Means over the voters. */
typedef struct means {
    double dissent, span, remoteness, narrowness, noise;
} means;

static means means_of(const scarp_ref_vote *vote) {
    const scarp_ref_samples *samples = vote->samples;
    int n = samples->setup->dimensions;
    scarp_ref_voters voters = {0};
    double dissent = 0, span = 0, noise = 0;
    for (scarp_ref_ballot cast = {0}; scarp_ref_next_ballot(vote, &cast);) {
        scarp_ref_add_voter(&voters, samples, &vote->support, cast.node, cast.weight,
                            cast.fit.narrowness);
        dissent += cast.weight * fabs(cast.opinion - vote->result);
        noise += samples->smoothed ? cast.weight * samples->smoothed[cast.node].left : 0;
        span += cast.weight * cast.fit.span;
    }
    double all = voters.moments.at[n][n];
    return (means){dissent / all, span / all, voters.remoteness / all, voters.narrowness / all,
                   noise / all};
}

static double error_of_vote(const scarp_ref_vote *vote) {
    const scarp_setup *setup = vote->samples->setup;
    int n = setup->dimensions;
    means mean = means_of(vote);
    double tolerances = mean.dissent / vote->tolerance;
    double clean = scarp_ref_ramp(mean.span, 0, SCARP_ERROR_CLEAN_SPAN) *
                   (1 - scarp_ref_ramp(tolerances, 0, SCARP_ERROR_JUMP));
    double lines = n == 2 && setup->stretch.applies
                       ? scarp_ref_ramp(setup->stretch.factor, 1, SCARP_ERROR_LINES_STRETCH) *
                             (1 - scarp_ref_ramp(tolerances, 0, SCARP_ERROR_LINES_JUMP))
                       : 0;
    double factor = clean * SCARP_ERROR_CLEAN +
                    (1 - clean) * SCARP_ERROR_ROUGH * (1 + SCARP_ERROR_LINES * lines);
    double remote = scarp_ref_ramp(mean.remoteness / SCARP_GAP_BEGIN(n), SCARP_ERROR_REMOTE_FROM,
                                   SCARP_ERROR_REMOTE_FULLY);
    double shared = 1 + SCARP_ERROR_REMOTE * remote + SCARP_ERROR_NARROW * fmin(mean.narrowness, 1);
    double unbridged = scarp_bridges_gaps(setup)
                           ? 0
                           : scarp_ref_ramp(mean.remoteness, SCARP_GAP_BEGIN(n), SCARP_GAP_END(n));
    return hypot(mean.dissent * factor * shared +
                     SCARP_ERROR_UNBRIDGED * unbridged * vote->tolerance,
                 mean.noise);
}

double scarp_ref_error(const scarp_ref_vote *vote) {
    const scarp_ref_samples *samples = vote->samples;
    const scarp_ref_bridged *bridged = &vote->bridged;
    double misfit =
        sqrt(bridged->misfit) * sqrt(bridged->misfit + SCARP_FAINT_MISFIT * bridged->relief);
    double local = (1 - vote->gap.share) * error_of_vote(vote) + SCARP_ERROR_MISFIT * misfit +
                   SCARP_ERROR_RELIEF * bridged->unevenness * bridged->relief;
    double unanswered = fmin(bridged->left_value + SCARP_ERROR_LEVER * bridged->left_slope, 1);
    return local / samples->scale + SCARP_ERROR_SPREAD * unanswered * samples->spread;
}
