#include <inttypes.h>

#include "support.h"

static bool works_in_double(const scarp_options *options) {
    return options->precision == SCARP_PRECISION_DOUBLE ||
           options->backend == SCARP_BACKEND_REFERENCE;
}

double round_off(const scarp_options *options) { return works_in_double(options) ? 1e-12 : 1e-5; }

void check_between(double value, double low, double high, const char *text, const char *file,
                   int line) {
    if (!(value >= low && value <= high)) {
        complain(file, line, "%s is %.15g, not from %.15g to %.15g", text, value, low, high);
    }
}

void check_all_between(table got, double low, double high, const char *file, int line) {
    for (int64_t i = 0; i < got.rows * got.columns; i++) {
        if (!(got.data[i] >= low && got.data[i] <= high)) {
            complain(file, line, "row %" PRId64 " is %.17g, not from %.17g to %.17g",
                     i / got.columns, got.data[i], low, high);
            return;
        }
    }
}

/* Infinite where only one has an answer. */
static double gap_between(double got, double expected) {
    if (isnan(got) || isnan(expected)) {
        return isnan(got) && isnan(expected) ? 0 : INFINITY;
    }
    return got == expected && isfinite(got) ? 0 : fmin(fabs(got - expected), INFINITY);
}

/* Complains if they differ, unless `file` is NULL. */
static bool compare(table got, table expected, double tolerance, double share_beyond,
                    double mean_tolerance, const char *file, int line) {
    assert_true(got.rows == expected.rows && got.columns == expected.columns && got.rows > 0);
    int64_t count = got.rows * got.columns, beyond = 0, worst = 0;
    double mean = 0, largest = 0;
    for (int64_t i = 0; i < count; i++) {
        double gap = gap_between(got.data[i], expected.data[i]);
        beyond += !(gap <= tolerance);
        mean += gap / (double)count;
        if (gap > largest) {
            largest = gap;
            worst = i;
        }
    }
    bool same = (double)beyond <= share_beyond * (double)count && mean <= mean_tolerance;
    if (!same && file) {
        complain(file, line,
                 "%" PRId64 " of %" PRId64
                 " differ by over %.2g, mean %.2g (limit %.2g); row %" PRId64
                 " is %.12g, not %.12g",
                 beyond, count, tolerance, mean, mean_tolerance, worst / got.columns,
                 got.data[worst], expected.data[worst]);
    }
    return same;
}

void check_close(table got, table expected, double tolerance, const char *file, int line) {
    compare(got, expected, tolerance, 0, INFINITY, file, line);
}

bool check_agreement(const scarp_options *options, table got, table expected, double range,
                     const char *file, int line) {
    if (works_in_double(options)) {
        double share = options->method == SCARP_METHOD_SHARP ? 1e-7 : 1e-9;
        return compare(got, expected, share * range, 0, INFINITY, file, line);
    }
    return compare(got, expected, 1e-3 * range, 1e-3, 1e-5 * range, file, line);
}
