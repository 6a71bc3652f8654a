#include <stdio.h>
#include <stdlib.h>

#include "support.h"

enum { EXIT_USAGE = 2, EXIT_SKIPPED = 77 };

scarp_backend tested_backend = SCARP_BACKEND_CPU;
bool light_run;

static char variant_name[32], case_name[256];
static int complaints;
static uint64_t turns;

typedef union scratch_block {
    union scratch_block *previous;
    max_align_t alignment;
} scratch_block;

static scratch_block *newest_block;

/* Only a module that has loaded gives these reasons. */
static bool lacks_a_gpu(const char *reason) {
    return strstr(reason, "NVIDIA driver") || strstr(reason, "CUDA finds no GPU");
}

int start_suite(int argc, char **argv) {
    const char *name = argc > 1 ? argv[1] : getenv("SCARP_TEST_BACKEND");
    if (name && strcmp(name, "reference") == 0) {
        tested_backend = SCARP_BACKEND_REFERENCE;
    } else if (name && strcmp(name, "cuda") == 0) {
        tested_backend = SCARP_BACKEND_CUDA;
    } else if (name && strcmp(name, "cpu") != 0) {
        fprintf(stderr, "usage: %s [reference|cpu|cuda] [PATTERN]\n", argv[0]);
        return EXIT_USAGE;
    }
    if (argc > 2) {
        cmocka_set_test_filter(argv[2]);
    }
    const char *light = getenv("SCARP_TEST_LIGHT");
    light_run = light && strcmp(light, "1") == 0;

    char description[256];
    if (scarp_backend_describe(tested_backend, 0, description, sizeof description, &last_error)) {
        bool skipped = tested_backend == SCARP_BACKEND_CUDA && lacks_a_gpu(last_error.message);
        printf("%s: %s\n", skipped ? "skipped" : "failed", last_error.message);
        return skipped ? EXIT_SKIPPED : EXIT_FAILURE;
    }
    printf("running on: %s\n", description);
    return 0;
}

int finish_test(void **state) {
    (void)state;
    while (newest_block) {
        scratch_block *previous = newest_block->previous;
        free(newest_block);
        newest_block = previous;
    }
    int failed = complaints > 0;
    complaints = 0;
    turns = 0;
    variant_name[0] = case_name[0] = '\0';
    return -failed;
}

void *scratch_memory(size_t bytes) {
    scratch_block *block = calloc(1, sizeof *block + bytes);
    if (!block) {
        abort();
    }
    block->previous = newest_block;
    newest_block = block;
    return block + 1;
}

/* Drawn at random, since every fourth turn would keep step with the loops that ask. */
uint64_t seed_count(uint64_t usual, uint64_t light) {
    const char *asked = getenv("SCARP_TEST_SEEDS");
    return asked ? strtoull(asked, NULL, 10) : light_run ? light : usual;
}

bool takes_turn(void) {
    bool first = turns == 0;
    return random_below(&turns, 4) == 0 || first || !light_run;
}

void describe_case(const char *format, ...) {
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(case_name, sizeof case_name, format, arguments);
    va_end(arguments);
}

void complain(const char *file, int line, const char *format, ...) {
    char message[512];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    print_error("%s:%d: [%s%s] %s\n", file, line, variant_name, case_name, message);
    complaints++;
}

scarp_options options_for(scarp_method method, scarp_precision precision) {
    scarp_options options;
    scarp_options_init(&options, sizeof options);
    options.backend = tested_backend;
    options.method = method;
    options.precision = precision;
    return options;
}

static bool next_of(variant *current, int method_count) {
    static const scarp_method methods[] = {SCARP_METHOD_SHEPARD, SCARP_METHOD_WENO,
                                           SCARP_METHOD_SHARP};
    static const char *const names[] = {"shepard", "weno", "sharp"};
    int precisions = tested_backend == SCARP_BACKEND_REFERENCE ? 1 : 2;
    int method = current->step / precisions;
    bool single = current->step % precisions == 1;
    if (method == method_count) {
        variant_name[0] = '\0';
        return false;
    }
    current->step++;
    current->options =
        options_for(methods[method], single ? SCARP_PRECISION_SINGLE : SCARP_PRECISION_DOUBLE);
    snprintf(variant_name, sizeof variant_name, "%s %s ", names[method],
             single ? "single" : "double");
    return true;
}

bool next_variant(variant *current) { return next_of(current, 3); }

bool next_paper_variant(variant *current) { return next_of(current, 2); }
