/* Each node's side, and the score of its reading. */
#include <math.h>

#include "reference/smooth_steps.h"

static double mean_size(const scarp_ref_others *others, const double *weight, const double *x) {
    double sum = 0, total = SCARP_SHARP_FAINT;
    for (int j = 0; j < others->count; j++) {
        sum += weight[j] * fabs(x[j]);
        total += weight[j];
    }
    return sum / total;
}

/* Writes the plane's height and slope, and its residuals. Returns its misfit. */
static double fit_plane(const scarp_ref_others *others, double *plane, double *residual) {
    double misfit = mean_size(others, others->rim, others->rise) + SCARP_REF_TINY;
    for (int fit = 0; fit < SCARP_SMOOTH_FITS; fit++) {
        double weight[SCARP_MAX_NEIGHBOURS] = {0}, share[SCARP_MAX_NEIGHBOURS];
        for (int j = 0; j < others->count; j++) {
            double x = fit ? residual[j] / (SCARP_SMOOTH_WIDTH * misfit)
                           : others->rise[j] / (SCARP_SMOOTH_FIRST_WIDTH * misfit);
            weight[j] = others->rim[j] * (fit ? pow(1 + x * x, -4) : pow(1 + fabs(x), -2));
        }
        for (int term = 0; term <= others->n; term++) {
            scarp_ref_shares(others, weight, 0, 1 + others->n, SCARP_SMOOTH_RIDGE, term, share);
            plane[term] = scarp_ref_dot(others->count, share, others->rise);
        }
        for (int j = 0; j < others->count; j++) {
            residual[j] = others->rise[j] - scarp_ref_dot(1 + others->n, plane, others->terms[j]);
        }
        misfit = mean_size(others, weight, residual) +
                 SCARP_SHARP_FLOOR * mean_size(others, weight, others->rise) + SCARP_REF_TINY;
    }
    return misfit;
}

static double left_out_error(const scarp_ref_others *others, const scarp_ref_smoothed *node,
                             const double *residual, bool narrow) {
    const int n = others->n, terms = SCARP_SHARP_CURVED(n) ? (n + 1) * (n + 2) / 2 : n + 1;
    double weight[SCARP_MAX_NEIGHBOURS] = {0}, share[SCARP_MAX_NEIGHBOURS];
    for (int j = 0; j < others->count; j++) {
        double r2 = others->r2[j];
        weight[j] = node->weight[j] * (narrow ? (1 - r2) / pow(r2 + SCARP_SHARP_CORE, 2) : 1);
    }
    scarp_ref_shares(others, weight, 0, terms,
                     narrow ? SCARP_NOISE_NARROW_RIDGE : SCARP_SMOOTH_RIDGE, 0, share);
    double error = (node->height + scarp_ref_dot(others->count, share, residual)) /
                   sqrt(1 + scarp_ref_dot(others->count, share, share));
    double round_off = SCARP_SHARP_FLOOR * mean_size(others, node->weight, others->rise);
    return copysign(fmax(fabs(error) - round_off, 0), error);
}

static double witness(const scarp_ref_others *others, int j, const scarp_ref_smoothed *node,
                      const double *slope) {
    double size = fabs(node->height);
    double shortfall = scarp_ref_step(others, j, slope) * (node->height / (size + node->misfit));
    double x = fmax(shortfall, 0) / (SCARP_SMOOTH_WITNESS * size + node->misfit);
    return others->rim[j] * scarp_ref_falloff(x * x);
}

void scarp_ref_fit_side(const void *smoothing, int64_t i) {
    const scarp_ref_samples *samples = ((const scarp_ref_smoothing *)smoothing)->samples;
    scarp_ref_smoothed *node = &samples->smoothed[i];
    scarp_ref_list_others(samples, i);
    const scarp_ref_others others = scarp_ref_others_of(samples, i);
    double plane[SCARP_REF_MAX_UNKNOWNS] = {0}, residual[SCARP_MAX_NEIGHBOURS] = {0};
    node->misfit = fit_plane(&others, plane, residual);
    node->height = plane[0];
    for (int axis = 0; axis < others.space; axis++) {
        double along[SCARP_MAX_DIMENSIONS];
        scarp_ref_axis_at(samples->setup, scarp_ref_place(samples, i), axis, along);
        node->slope[axis] = scarp_ref_dot(others.n, plane + 1, along);
    }
    node->witnesses = 0;
    for (int j = 0; j < others.count; j++) {
        double x = residual[j] / (SCARP_SMOOTH_SIDE_WIDTH * node->misfit);
        node->weight[j] = others.rim[j] * scarp_ref_falloff(pow(x, 4));
        node->witnesses += witness(&others, j, node, node->slope);
    }
    node->narrow = left_out_error(&others, node, residual, true);
    node->wide = left_out_error(&others, node, residual, false);
    node->deviation = fmin(fabs(node->height), SCARP_SMOOTH_CURVED * fabs(node->wide));
}

/* Sets the best slope and misfit, and returns the usual misfit. */
static double pool_planes(const scarp_ref_samples *samples, const scarp_ref_others *others,
                          scarp_ref_smoothed *node) {
    const double own_badness = node->misfit + SCARP_SHARP_MISS_SHARE * fabs(node->height);
    const double own =
        scarp_ref_falloff(fabs(node->height) / (SCARP_SMOOTH_OUTSIDER * node->misfit));
    double slope[SCARP_MAX_DIMENSIONS] = {0}, misfit = 0, total = own + SCARP_REF_TINY;
    double usual = 0, usual_total = SCARP_REF_TINY;
    for (int j = 0; j < others->count; j++) {
        const scarp_ref_smoothed *other = &samples->smoothed[node->neighbour[j]];
        double zoom = fmin(node->radius / other->radius, SCARP_SHARP_MAX_ZOOM);
        double miss = others->rise[j] + other->height -
                      zoom * scarp_ref_dot(others->space, other->slope, others->offset[j]);
        double badness =
            other->misfit + SCARP_SHARP_MISS_SHARE * fabs(miss) + own_badness / SCARP_SMOOTH_LEAD;
        double weight = others->rim[j] * pow(own_badness / badness, 4);
        total += weight;
        misfit += weight * other->misfit;
        for (int axis = 0; axis < others->space; axis++) {
            slope[axis] += weight * zoom * other->slope[axis];
        }
        double like = others->rim[j] * (node->misfit / (2 * other->misfit + node->misfit));
        usual_total += like;
        usual += like * other->misfit * fmax(zoom / SCARP_SMOOTH_SPARSE, 1);
    }
    node->best_misfit = (misfit + own * node->misfit) / total;
    for (int axis = 0; axis < others->space; axis++) {
        node->best_slope[axis] = (slope[axis] + own * node->slope[axis]) / total;
    }
    return usual / usual_total;
}

static double shoulder(const scarp_ref_others *others, int j, const scarp_ref_smoothed *node,
                       double scale) {
    double size = fabs(node->height);
    double lift = (node->height - scarp_ref_step(others, j, node->best_slope)) *
                  (node->height / (size + node->misfit));
    double least = SCARP_SMOOTH_SHOULDER * scale + SCARP_SMOOTH_SHOULDER_SHARE * size;
    return others->rim[j] * fmin(fmax(lift / least - 1, 0), 1);
}

void scarp_ref_judge(const void *smoothing, int64_t i) {
    const scarp_ref_smoothing *job = smoothing;
    const scarp_ref_samples *samples = job->samples;
    scarp_ref_smoothed *node = &samples->smoothed[i];
    const scarp_ref_others others = scarp_ref_others_of(samples, i);
    const double usual_misfit = pool_planes(samples, &others, node);
    const double scale =
        fmax(fmax(SCARP_SMOOTH_POOLED * usual_misfit, SCARP_SMOOTH_OWN * node->misfit),
             node->sigma * job->noise);
    const double is_rough =
        scarp_ref_falloff(pow(SCARP_SMOOTH_NOISY * node->sigma * job->noise / scale, 2));
    double witnesses = 0, backing = 0, sum = 0, total = SCARP_REF_TINY;
    for (int j = 0; j < others.count; j++) {
        int64_t other = node->neighbour[j];
        double bears_out = witness(&others, j, node, node->best_slope);
        witnesses += fmax(bears_out, is_rough * shoulder(&others, j, node, scale));
        backing += bears_out * fmax(samples->smoothed[other].witnesses - 1, 0);
        total += node->weight[j];
        sum += node->weight[j] * (samples->values[other] * samples->scale -
                                  scarp_ref_dot(others.space, node->best_slope, others.offset[j]));
    }
    backing += fmax(witnesses - 1, 0);
    bool is_judged = node->sigma > 0 && samples->count >= SCARP_SHARP_STENCIL_RANK(others.n);
    node->score = is_judged ? node->deviation *
                                  scarp_ref_falloff(pow(backing / SCARP_SMOOTH_BACKING, 2)) / scale
                            : 0;
    node->trust = fmin(fmax((SCARP_WILD_SCORE + 1 - node->score) / 2, 0), 1);
    node->mended = node->trust == 1 ? samples->values[i]
                                    : node->trust * samples->values[i] +
                                          (1 - node->trust) * (sum / total) / samples->scale;
    node->left = 0;
}
