/* What a variable's stored numbers mean: CF's missing data, packing and time. */
#ifndef SCARP_CLI_READ_NETCDF_UNPACK_H
#define SCARP_CLI_READ_NETCDF_UNPACK_H

#include <stdbool.h>
#include <stddef.h>

#include "read/netcdf/dataset.h"

/* A variable's numbers, or those at one index of some of its dimensions. */
typedef struct slab {
    const variable *source;
    dimension_set fixed;
    size_t index; /* among the fixed dimensions, the last of which runs fastest */

    double *numbers; /* NaN where they are missing; dates are seconds since 1970 */
    size_t count, strides[MAX_NETCDF_RANK];
} slab;

/* Fills in the second part. Free `numbers`. */
bool slab_read(dataset *file, slab *part);

/* Whether it holds dates of the real calendar. A model's, of 360 days say, stay plain numbers. */
bool holds_dates(dataset *file, const variable *source);

/* The mean step of an axis that is not empty; NaN if it has one number. */
double step_of(const slab *axis);

/* Axes are often rounded to a few decimals, so this is only to within a share of a step. */
#define MOST_UNEVEN 0.01
bool is_even(const slab *axis);

#endif
