/* What the library's cmocka suites share. A suite runs as
 *
 *     test_NAME [reference|cpu|cuda] [PATTERN]
 *
 * on that back end (else SCARP_TEST_BACKEND, else the CPU path), and exits with 77 if it needs
 * a GPU and there is none. SCARP_TEST_LIGHT=1 keeps every test and tolerance but tries fewer
 * combinations. */
#ifndef SCARP_TESTS_SUPPORT_H
#define SCARP_TESTS_SUPPORT_H

#include <math.h>
#include <setjmp.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>

#include <cmocka.h>

#include "layouts.h"
#include "observer.h"
#include "random.h"
#include "scarp.h"

#define LENGTH(array) ((int)(sizeof(array) / sizeof(array)[0]))

/* ---- Running ---- */

#define TEST(name) static void name(__attribute__((unused)) void **state)
#define RUN(name) cmocka_unit_test_teardown(name, finish_test)
#define SUITE(...)                                                                                 \
    int main(int argc, char **argv) {                                                              \
        const struct CMUnitTest tests[] = {__VA_ARGS__};                                           \
        int status = start_suite(argc, argv);                                                      \
        return status ? status : cmocka_run_group_tests(tests, NULL, NULL) != 0;                   \
    }

int start_suite(int argc, char **argv);
int finish_test(void **state);

extern scarp_backend tested_backend;
extern bool light_run;

/* Whether to try the next of many combinations: all of them, or a quarter in a light run. */
bool takes_turn(void);

/* How many seeds a property is tried on, unless SCARP_TEST_SEEDS says. */
uint64_t seed_count(uint64_t usual, uint64_t light);

#define ONE_OF(random, ...)                                                                        \
    ((double[]){__VA_ARGS__})[random_below((random), LENGTH(((double[]){__VA_ARGS__})))]

/* Names the case in hand, for failures to mention. */
__attribute__((format(printf, 1, 2))) void describe_case(const char *format, ...);

/* Fails the test once it has ended, so that one run lists every case that is wrong. */
__attribute__((format(printf, 3, 4))) void complain(const char *file, int line, const char *format,
                                                    ...);

/* The defaults on the back end under test. */
scarp_options options_for(scarp_method method, scarp_precision precision);

/* Steps through every method in both precisions:
 *     for (variant v = {0}; next_variant(&v);) { ... v.options ... } */
typedef struct variant {
    int step;
    scarp_options options;
} variant;

bool next_variant(variant *current);

/* Likewise, for `shepard` and `weno` alone. */
bool next_paper_variant(variant *current);

/* ---- Tables: packed doubles that live until the test ends ---- */

typedef struct table {
    int64_t rows;
    int columns;
    double *data;
} table;

#define CELL(of, row, column) ((of).data[(int64_t)(row) * (of).columns + (column)])
#define TABLE(columns, ...)                                                                        \
    table_copy((table){LENGTH(((double[]){__VA_ARGS__})) / (columns), (columns),                   \
                       (double[]){__VA_ARGS__}})

/* Zeroed memory that lives until the test ends. */
void *scratch_memory(size_t bytes);

table table_filled(int64_t rows, int columns, double value);
table table_copy(table source);
table table_column(table source, int column);

/* Each entry rounded to a float. */
table table_of_floats(table source);

/* source · factor + offset. */
table table_mapped(table source, double factor, double offset);

/* The rows in a seeded order, which is the same for tables of equal length. */
table table_shuffled(table source, uint64_t seed);

table points_in(layout kind, int64_t count, int dimensions, uint64_t seed);
table points_of_grid(const scarp_grid *grid);
table values_of(double (*function)(const double *x, int dimensions), table points);

/* Of the finite entries. */
double table_min(table source);
double table_max(table source);
double table_range(table source);

/* NaN if any entry is. */
double largest_difference(table a, table b);

/* Lives until the test ends. */
scarp_array *array_of(table source);

/* The same, but a copy in floats if that loses nothing, since the fast paths store those otherwise.
 */
scarp_array *array_of_values(table source);

/* `side` samples an axis from `low` to `high`, both included. */
scarp_grid grid_over(int dimensions, int side, double low, double high);

/* ---- Calling the library; any failure fails the test ---- */

/* `call` passes `&last_error` as its error. */
#define assert_ok(call) check_status((call), SCARP_OK, "", __FILE__, __LINE__)
#define assert_refused(call, status, word)                                                         \
    check_status((call), (status), (word), __FILE__, __LINE__)

extern scarp_error last_error;
void check_status(scarp_status status, scarp_status expected, const char *word, const char *file,
                  int line);

typedef struct fitted {
    scarp_nodes *nodes;
    scarp_field *field;
    int channels;
} fitted;

fitted fit(const scarp_options *options, table nodes, table values);
void fitted_destroy(fitted made);
table evaluate(fitted made, const scarp_targets *targets, int64_t rows);

table interpolate(const scarp_options *options, table nodes, table values, table queries);
table interpolate_grid(const scarp_options *options, table nodes, table values,
                       const scarp_grid *grid);
table indicators_of(const scarp_options *options, table nodes, table values);
scarp_field_info info_of(const scarp_options *options, table nodes, table values);

/* The same job on the reference. */
table reference_for(const scarp_options *options, table nodes, table values, table queries);

/* ---- Expectations. A NaN fails each, unless both tables have it in the same place ---- */

#define expect_between(value, low, high)                                                           \
    check_between((value), (low), (high), #value, __FILE__, __LINE__)
#define expect_near(value, expected, tolerance)                                                    \
    expect_between(value, (expected) - (tolerance), (expected) + (tolerance))
#define expect_close(got, expected, tolerance)                                                     \
    check_close((got), (expected), (tolerance), __FILE__, __LINE__)
#define expect_same(got, expected) expect_close(got, expected, 0)

/* What a back end owes the reference, as shares of `range`. In double 1e-9 (`sharp`: 1e-7); in
 * single 1e-3 at 99.9% of the queries and 1e-5 on average. */
#define expect_agreement(options, got, expected, range)                                            \
    check_agreement((options), (got), (expected), (range), __FILE__, __LINE__)

/* Every entry is a number from `low` to `high`. */
#define expect_all_between(got, low, high)                                                         \
    check_all_between((got), (low), (high), __FILE__, __LINE__)

/* What a short, well-conditioned sum of numbers near 1 may be off by in this precision. */
double round_off(const scarp_options *options);

void check_between(double value, double low, double high, const char *text, const char *file,
                   int line);
void check_all_between(table got, double low, double high, const char *file, int line);
void check_close(table got, table expected, double tolerance, const char *file, int line);
/* With no `file` it only tells, and does not complain. */
bool check_agreement(const scarp_options *options, table got, table expected, double range,
                     const char *file, int line);

#endif
