/* Asks the library which weights it has, so that a new one is tested with no change here. */
#ifndef SCARP_TESTS_WEIGHTS_H
#define SCARP_TESTS_WEIGHTS_H

#include "support.h"

/* `radius` is INFINITY for its global form. */
static inline bool has_weight(int weight, double radius) {
    scarp_options options = options_for(SCARP_METHOD_SHEPARD, SCARP_PRECISION_DOUBLE);
    options.weight = (scarp_weight)weight;
    options.radius = radius;
    return scarp_options_check(&options, 2, NULL) == SCARP_OK;
}

/* With `auto`. */
static inline int weight_count(void) {
    int count = 0;
    while (has_weight(count, 0)) {
        count++;
    }
    assert_true(count > SCARP_WEIGHT_IMQ);
    return count;
}

#endif
