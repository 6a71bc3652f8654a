#include "commands/check/difference.h"

#include <float.h>
#include <inttypes.h>
#include <math.h>
#include <stdio.h>

#include "rules/options.h"

#define DOUBLE_LIMIT 1e-9
#define SHARP_DOUBLE_LIMIT 1e-7
#define SINGLE_LIMIT 1e-3
#define SINGLE_MEAN_LIMIT 1e-5
/* On a large offset, the last bits of a double are more than DOUBLE_LIMIT of the range. */
#define LAST_BITS (8 * DBL_EPSILON)
enum { QUERIES_PER_EXCEPTION = 1000 };

void difference_add(difference *apart, const double *first, const double *second, int64_t rows,
                    int channels, const double *ranges) {
    for (int64_t i = 0; i < rows * channels; i++) {
        const double distance = fabs(first[i] - second[i]);
        const double gap = distance < LAST_BITS * fabs(second[i]) ? 0 : distance / ranges[i];
        if (isfinite(gap)) {
            apart->sum += gap;
            apart->largest = fmax(apart->largest, gap);
            apart->far += gap > SINGLE_LIMIT;
            apart->count++;
        } else if (!isnan(first[i]) || !isnan(second[i])) {
            apart->one_sided++;
        }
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
                      const char *quantity) {
    const char *verdict = !difference_is_small(apart, options) ? "DIFFER"
                          : apart->count                       ? "agree"
                                                               : "no answers";
    printf("%-7s %-9s %-17s %-10s %8" PRId64 " %8.1e %8.1e %5" PRId64 " %5" PRId64 "  %s\n",
           scarp_method_names[options->method], scarp_precision_names[options->precision], pair,
           quantity, apart->count, apart->largest, mean_of(apart), apart->far, apart->one_sided,
           verdict);
}

void difference_print_limits(void) {
    printf("\nDifferences are shares of the local range of the values; NaN counts answers on one "
           "side only.\n"
           "Limits in double: %g, and %g for sharp. In single: %g at 99.9%%, and %g on average.\n",
           DOUBLE_LIMIT, SHARP_DOUBLE_LIMIT, SINGLE_LIMIT, SINGLE_MEAN_LIMIT);
}
