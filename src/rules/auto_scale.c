#include "rules/auto_scale.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "rules/value_sample.h"

enum {
    ASKED_NODES = 512,
    MOST_NEIGHBOURS = 16,
    MOST_DOUBLINGS = 6 /* of an axis, either way from equal extents */
};
#define TOLERANCE 1.05      /* a simpler choice may be this much rougher */
#define KEPT_TOLERANCE 1.15 /* and the units that came in, this much */
#define UNLIKE_RATIO 100    /* of extents, past which those units are not kept */
#define ROUND_OFF 1e-6      /* of the values' deviation: what is left of a plane */

typedef double per_axis[SCARP_MAX_DIMENSIONS];

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

/* Centres an axis and divides it by its extent without strays, which it returns. */
static double standardise(double *axis, int count) {
    double sorted[SAMPLE_NODES];
    memcpy(sorted, axis, (size_t)count * sizeof *axis);
    qsort(sorted, (size_t)count, sizeof *sorted, ascending);
    const double most = sorted[count - 1 - count / 20] - sorted[count / 20];
    const double extent = most > 0 ? most : sorted[count - 1] - sorted[0];
    for (int i = 0; i < count; i++) {
        axis[i] = isnormal(extent) ? (axis[i] - sorted[count / 2]) / extent : 0;
    }
    return isnormal(extent) ? extent : 0;
}

/* The mean of |value|, where there is one. */
static double mean_size(const double *values, int count) {
    double sum = 0, present = 0;
    for (int i = 0; i < count; i++) {
        sum += isnan(values[i]) ? 0 : fabs(values[i]) / count;
        present += !isnan(values[i]);
    }
    return present > 0 ? sum * (count / present) : 0;
}

/* Subtracts the best multiple of `term` less its mean; or with no term, the mean. */
static void remove_trend(double *values, const double *term, int count) {
    double present = 0, mean = 0, product = 0, square = 0;
    for (int i = 0; term && i < count; i++) {
        present += !isnan(values[i]);
        mean += isnan(values[i]) ? 0 : (term[i] - mean) / present;
    }
    for (int i = 0; i < count; i++) {
        const double x = term ? term[i] - mean : 1;
        product += isnan(values[i]) ? 0 : x * values[i];
        square += isnan(values[i]) ? 0 : x * x;
    }
    for (int i = 0; square > 0 && i < count; i++) {
        values[i] -= product / square * (term ? term[i] - mean : 1);
    }
}

static void divide(double *values, int count, double divisor) {
    for (int i = 0; i < count; i++) {
        values[i] = divisor > 0 ? values[i] / divisor : NAN;
    }
}

/* sharp reproduces a plane at any scale, so only the rest counts, and each channel's alike. One
 * that has no rest becomes NaN. */
static void remove_plane(const value_sample *sample, double *values) {
    const int count = sample->count;
    divide(values, count, mean_size(values, count));
    remove_trend(values, NULL, count);
    const double deviation = mean_size(values, count);
    for (int round = 0; round < 20; round++) { /* Gauss and Seidel's iteration */
        for (int axis = 0; axis < sample->dimensions; axis++) {
            remove_trend(values, sample->positions[axis], count);
        }
    }
    const double rest = mean_size(values, count);
    divide(values, count, rest > ROUND_OFF * deviation ? rest : 0);
}

static void find_nearest(const value_sample *sample, const per_axis factors, int node, int rank,
                         int *nearest) {
    double distance2[SAMPLE_NODES] = {0};
    for (int axis = 0; axis < sample->dimensions; axis++) {
        const double *x = sample->positions[axis], from = x[node], factor = factors[axis];
        for (int i = 0; i < sample->count; i++) {
            distance2[i] += (x[i] - from) * factor * ((x[i] - from) * factor);
        }
    }
    double limit = INFINITY;
    for (int i = 0, found = 0; i < sample->count; i++) {
        if ((distance2[i] < limit || found < rank) && i != node) {
            int at = found < rank ? found++ : rank - 1;
            for (; at > 0 && distance2[nearest[at - 1]] > distance2[i]; at--) {
                nearest[at] = nearest[at - 1];
            }
            nearest[at] = i;
            limit = found == rank ? distance2[nearest[rank - 1]] : limit;
        }
    }
}

/* The mean difference in value between neighbours, with each axis doubled so many times. */
static double roughness(const value_sample *sample, const per_axis doublings) {
    per_axis factors = {0};
    for (int axis = 0; axis < sample->dimensions; axis++) {
        factors[axis] = exp2(doublings[axis]);
    }
    const int rank = sample->count / 8 < MOST_NEIGHBOURS ? sample->count / 8 : MOST_NEIGHBOURS;
    double sum = 0, pairs = 0;
    for (int node = 0; node < sample->count && node < ASKED_NODES && rank > 1; node++) {
        int nearest[MOST_NEIGHBOURS] = {0};
        find_nearest(sample, factors, node, rank, nearest);
        for (int c = 0; c < sample->channels; c++) {
            for (int j = 0; j < rank; j++) {
                const double rise = fabs(sample->values[c][nearest[j]] - sample->values[c][node]);
                sum += isnan(rise) ? 0 : rise;
                pairs += !isnan(rise);
            }
        }
    }
    return pairs > 0 ? sum / pairs : 0;
}

/* Tries every doubling, since between lines the roughness is level for many. Takes the least change
 * that is nearly as good as the best. */
static void tune_axis(const value_sample *sample, per_axis doublings, int axis) {
    double found[2 * MOST_DOUBLINGS + 1], least = INFINITY;
    for (int i = 0; i <= 2 * MOST_DOUBLINGS; i++) {
        doublings[axis] = i - MOST_DOUBLINGS;
        found[i] = roughness(sample, doublings);
        least = fmin(least, found[i]);
    }
    for (int change = MOST_DOUBLINGS; change >= 0; change--) {
        const int better =
            found[MOST_DOUBLINGS - change] < found[MOST_DOUBLINGS + change] ? -change : change;
        doublings[axis] =
            found[MOST_DOUBLINGS + better] <= TOLERANCE * least ? better : doublings[axis];
    }
}

/* Puts these axes back in the caller's ratio to the first, if that is plausible and costs little.
 */
static void keep_units(const value_sample *sample, const per_axis given, int first, int end,
                       double most_roughness, per_axis doublings) {
    per_axis tried;
    memcpy(tried, doublings, sizeof tried);
    bool alike = true;
    for (int axis = first; axis < end; axis++) {
        tried[axis] = doublings[0] + given[axis];
        alike = alike && fabs(given[axis]) < log2(UNLIKE_RATIO);
    }
    if (alike && roughness(sample, tried) <= most_roughness) {
        memcpy(doublings, tried, sizeof tried);
    }
}

/* So that it can be typed again. */
static double two_digits(double number) {
    const double decades = floor(log10(number)) - 1, unit = pow(10, fabs(decades));
    return decades < 0 ? round(number * unit) / unit : round(number / unit) * unit;
}

static void choose_scales(value_sample *sample, double *scale) {
    const int n = sample->dimensions;
    per_axis extent = {0}, given = {0}, doublings = {0};
    for (int axis = 0; axis < n; axis++) {
        extent[axis] = scale[axis] * standardise(sample->positions[axis], sample->count);
    }
    int unit = 0; /* the first axis that has an extent */
    while (unit < n - 1 && extent[unit] == 0) {
        unit++;
    }
    for (int c = 0; c < sample->channels; c++) {
        remove_plane(sample, sample->values[c]);
    }
    /* With two axes, one ratio is all there is. */
    for (int turn = 0; turn < (n > 2 ? 2 * n : 1); turn++) {
        tune_axis(sample, doublings, n - 1 - turn % n);
    }
    doublings[0] = doublings[unit];
    for (int axis = 0; axis < n; axis++) {
        given[axis] = extent[axis] > 0 ? log2(extent[axis] / extent[unit]) : 0;
    }
    const double best = roughness(sample, doublings);
    keep_units(sample, given, 1, n, KEPT_TOLERANCE * best, doublings);
    for (int axis = 1; n > 2 && axis < n; axis++) {
        keep_units(sample, given, axis, axis + 1, KEPT_TOLERANCE * best, doublings);
    }
    for (int axis = unit + 1; axis < n; axis++) {
        const double change = doublings[axis] - (doublings[0] + given[axis]);
        if (extent[axis] > 0 && change != 0) {
            scale[axis] = two_digits(scale[axis] * exp2(change));
        }
    }
}

bool auto_scale_find(const scarp_array *positions, const scarp_array *values, double *scale) {
    value_sample *sample = malloc(sizeof *sample);
    const bool drawn = sample && value_sample_draw(sample, positions, values, NULL);
    if (drawn && sample->count > 1 && sample->dimensions > 1) {
        choose_scales(sample, scale);
    }
    free(sample);
    return drawn;
}
