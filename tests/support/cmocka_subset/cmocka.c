#include "cmocka.h"

#include <fnmatch.h>
#include <setjmp.h>

typedef enum outcome { PASSED, FAILED, SKIPPED } outcome;

static jmp_buf end_of_test;
static const char *filter = "*";

void cmocka_set_test_filter(const char *pattern) { filter = pattern; }

void skip(void) { longjmp(end_of_test, SKIPPED); }

void cmocka_subset_require(bool holds, const char *text, const char *file, int line) {
    if (!holds) {
        print_error("%s:%d: not so: %s\n", file, line, text);
        longjmp(end_of_test, FAILED);
    }
}

void cmocka_subset_between(uintmax_t value, uintmax_t low, uintmax_t high, const char *text,
                           const char *file, int line) {
    if (value < low || value > high) {
        print_error("%s:%d: %s is %ju, not from %ju to %ju\n", file, line, text, value, low, high);
        longjmp(end_of_test, FAILED);
    }
}

void cmocka_subset_equal(uintmax_t a, uintmax_t b, const char *text, const char *file, int line) {
    cmocka_subset_between(a, b, b, text, file, line);
}

/* Runs whichever of the two it is given. */
static outcome attempt(void (*test)(void **), int (*fixture)(void **), void **state) {
    switch (setjmp(end_of_test)) {
    case 0:
        if (test) {
            test(state);
        }
        return fixture && fixture(state) != 0 ? FAILED : PASSED;
    case SKIPPED:
        return SKIPPED;
    default:
        return FAILED;
    }
}

int cmocka_subset_run(const struct CMUnitTest *tests, size_t count) {
    static const char *const words[] = {"passed", "FAILED", "skipped"};
    int failures = 0;
    for (const struct CMUnitTest *t = tests; t < tests + count; t++) {
        if (fnmatch(filter, t->name, 0) != 0) {
            continue;
        }
        void *state = NULL;
        print_message("running %s\n", t->name);
        fflush(stdout); /* so that a crash shows where it was */
        outcome result = attempt(NULL, t->setup, &state);
        result = result == PASSED ? attempt(t->test, NULL, &state) : result;
        result = attempt(NULL, t->teardown, &state) == FAILED ? FAILED : result;
        print_message("%s %s\n", words[result], t->name);
        failures += result == FAILED;
    }
    return failures;
}
