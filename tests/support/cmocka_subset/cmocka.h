/* The part of cmocka's interface that the suites use, for machines with a GPU, which seldom have
 * the library. -DSCARP_CMOCKA=OFF selects it. The sanitized build does so too, which shows when a
 * suite needs more of it. */
#ifndef SCARP_TESTS_CMOCKA_SUBSET_H
#define SCARP_TESTS_CMOCKA_SUBSET_H

#include <stdbool.h>
#include <stdint.h>
#include <stdio.h>
#include <string.h>

struct CMUnitTest {
    const char *name;
    void (*test)(void **state);
    int (*setup)(void **state), (*teardown)(void **state);
};

void cmocka_set_test_filter(const char *pattern);

/* Returns how many failed. */
int cmocka_subset_run(const struct CMUnitTest *tests, size_t count);

/* Each ends the test if it is not satisfied. */
void cmocka_subset_require(bool holds, const char *text, const char *file, int line);
void cmocka_subset_between(uintmax_t value, uintmax_t low, uintmax_t high, const char *text,
                           const char *file, int line);
void cmocka_subset_equal(uintmax_t a, uintmax_t b, const char *text, const char *file, int line);
void skip(void);

#define cmocka_unit_test_setup(test, setup)                                                        \
    { #test, test, setup, NULL }
#define cmocka_unit_test_teardown(test, teardown)                                                  \
    { #test, test, NULL, teardown }
#define cmocka_run_group_tests(tests, no_setup, no_teardown)                                       \
    cmocka_subset_run(tests, sizeof(tests) / sizeof(tests)[0])

#define print_message(...) printf(__VA_ARGS__)
#define print_error(...) fprintf(stderr, __VA_ARGS__)

#define assert_true(holds) cmocka_subset_require((holds), #holds, __FILE__, __LINE__)
#define assert_false(holds) assert_true(!(holds))
#define assert_null(pointer) assert_true((pointer) == NULL)
#define assert_non_null(pointer) assert_true((pointer) != NULL)
#define assert_string_equal(a, b) assert_true(strcmp((a), (b)) == 0)
#define assert_memory_equal(a, b, bytes) assert_true(memcmp((a), (b), (bytes)) == 0)
#define assert_int_equal(a, b)                                                                     \
    cmocka_subset_equal((uintmax_t)(a), (uintmax_t)(b), #a, __FILE__, __LINE__)
#define assert_in_range(value, low, high)                                                          \
    cmocka_subset_between((uintmax_t)(value), (uintmax_t)(low), (uintmax_t)(high), #value,         \
                          __FILE__, __LINE__)
#define fail() assert_true(false)

#endif
