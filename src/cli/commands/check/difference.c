#include "commands/check/difference.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "rules/options.h"
#include "session/outputs.h"

#define DOUBLE_LIMIT 1e-9
#define SHARP_DOUBLE_LIMIT 1e-7
#define SINGLE_LIMIT 1e-3
#define SINGLE_MEAN_LIMIT 1e-5
/* On a large offset, the last bits of a double are more than DOUBLE_LIMIT of the range. */
#define LAST_BITS (8 * DBL_EPSILON)
enum { QUERIES_PER_EXCEPTION = 1000 };

static void add_pair(difference *apart, double first, double second, double period, double range) {
    const double distance = fabs(period > 0 ? remainder(first - second, period) : first - second);
    const double gap = distance < LAST_BITS * fabs(second) ? 0 : distance / range;
    if (isfinite(gap)) {
        apart->sum += gap;
        apart->largest = fmax(apart->largest, gap);
        apart->far += gap > SINGLE_LIMIT;
        apart->count++;
    } else if (!isnan(first) || !isnan(second)) {
        apart->one_sided++;
    }
}

void difference_add(difference apart[QUANTITIES], const session *work, quantity leading,
                    const double *first, const double *second, int64_t rows, const double *ranges) {
    const int channels = work->points.channels;
    const int each = leading == OF_VALUES ? outputs_per_channel(work) : 1;
    const int errors = (work->asked->with & WITH_ERROR) != 0;
    for (int64_t i = 0; i < rows * channels * each; i++) {
        const int part = (int)(i % each), axis = part - 1 - errors;
        const double *row = ranges + i / each / channels * (channels + 1);
        const double range = row[i / each % channels];
        add_pair(&apart[!part      ? leading
                        : axis < 0 ? OF_ERRORS
                                   : OF_GRADIENTS],
                 first[i], second[i], work->channel.period,
                 axis < 0 ? range : range * work->options.scale[axis] / row[channels]);
    }
}

static double mean_of(const difference *apart) {
    return apart->count ? apart->sum / (double)apart->count : 0;
}

bool difference_is_small(const difference *apart, const scarp_options *options) {
    if (apart->one_sided) {
        return false;
    }
    if (options->precision == SCARP_PRECISION_SINGLE) {
        return apart->far <= apart->count / QUERIES_PER_EXCEPTION &&
               mean_of(apart) <= SINGLE_MEAN_LIMIT;
    }
    return apart->largest <=
           (options->method == SCARP_METHOD_SHARP ? SHARP_DOUBLE_LIMIT : DOUBLE_LIMIT);
}

void difference_print_heading(void) {
    printf("%-7s %-9s %-17s %-10s %8s %8s %8s %5s %5s  %s\n", "method", "precision", "pair",
           "quantity", "compared", "largest", "mean", ">1e-3", "NaN", "verdict");
}

void difference_print(const difference *apart, const scarp_options *options, const char *pair,
                      quantity of) {
    static const char *const names[] = {"indicators", "values", "errors", "gradients"};
    const char *verdict = !difference_is_small(apart, options) ? "DIFFER"
                          : apart->count                       ? "agree"
                                                               : "no answers";
    printf("%-7s %-9s %-17s %-10s %8" PRId64 " %8.1e %8.1e %5" PRId64 " %5" PRId64 "  %s\n",
           scarp_method_names[options->method], scarp_precision_names[options->precision], pair,
           names[of], apart->count, apart->largest, mean_of(apart), apart->far, apart->one_sided,
           verdict);
}

void difference_print_limits(void) {
    printf("\nDifferences are shares of the local range of the values; NaN counts answers on one "
           "side only.\n"
           "Limits in double: %g, and %g for sharp. In single: %g at 99.9%%, and %g on average.\n",
           DOUBLE_LIMIT, SHARP_DOUBLE_LIMIT, SINGLE_LIMIT, SINGLE_MEAN_LIMIT);
}
