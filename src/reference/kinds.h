/* What docs/channels.md does to the readings before the fit, and to the answers after the vote. */
#ifndef SCARP_REFERENCE_KINDS_H
#define SCARP_REFERENCE_KINDS_H

#include "reference/model.h"

/* A row's value in a channel. It is not finite for a dropout. */
double scarp_ref_reading(const scarp_coding *coding, const scarp_array *values, int64_t row,
                         int channel);

/* The label that over half of the readings in `rows` have, or NaN. */
double scarp_ref_majority(const scarp_array *values, int channel, const int64_t *rows,
                          int64_t count);

/* Writes the answers of all the channels that are linked with `samples`, or its angle. `x` is NULL
 * for a query that is no place. */
void scarp_ref_write_linked(const scarp_ref_samples *samples, const double *x,
                            const scarp_outputs *outputs, int64_t row);

#endif
