/* How far two sets of answers are apart, and whether that is within the back ends' contract. */
#ifndef SCARP_CLI_COMMANDS_CHECK_DIFFERENCE_H
#define SCARP_CLI_COMMANDS_CHECK_DIFFERENCE_H

#include <stdbool.h>
#include <stdint.h>

#include "scarp.h"
#include "session/session.h"

/* In units of the local range. */
typedef struct difference {
    int64_t count;
    int64_t far;       /* beyond what single precision may show at one query in a thousand */
    int64_t one_sided; /* a number on one side only */
    double sum, largest;
} difference;

typedef enum quantity { OF_INDICATORS, OF_VALUES, OF_ERRORS, OF_GRADIENTS, QUANTITIES } quantity;

/* Of rows of indicators, or of the run's outputs. `ranges` are from local_ranges_at(). */
void difference_add(difference apart[QUANTITIES], const session *work, quantity leading,
                    const double *first, const double *second, int64_t rows, const double *ranges);

bool difference_is_small(const difference *apart, const scarp_options *options);

void difference_print_heading(void);
void difference_print(const difference *apart, const scarp_options *options, const char *pair,
                      quantity of);
void difference_print_limits(void);

#endif
