/* How far two sets of answers are apart, and whether that is within the back ends' contract. */
#ifndef SCARP_CLI_COMMANDS_CHECK_DIFFERENCE_H
#define SCARP_CLI_COMMANDS_CHECK_DIFFERENCE_H

#include <stdbool.h>
#include <stdint.h>

#include "scarp.h"

/* In units of the local range. */
typedef struct difference {
    int64_t count;
    int64_t far;       /* beyond what single precision may show at one query in a thousand */
    int64_t one_sided; /* a number on one side only */
    double sum, largest;
} difference;

/* `ranges` has the shape of the answers. */
void difference_add(difference *apart, const double *first, const double *second, int64_t rows,
                    int channels, const double *ranges);

bool difference_is_small(const difference *apart, const scarp_options *options);

void difference_print_heading(void);
void difference_print(const difference *apart, const scarp_options *options, const char *pair,
                      const char *quantity);
void difference_print_limits(void);

#endif
