/* Which variables are positions, times and data, by their attributes or else by their names. */
#ifndef SCARP_CLI_READ_NETCDF_ROLES_H
#define SCARP_CLI_READ_NETCDF_ROLES_H

#include <stdbool.h>

#include "read/netcdf/dataset.h"

/* Of a variable whose `axis` is 0 or 1, from the least sure. */
typedef enum axis_kind { KIND_NAMED, KIND_MARKED, KIND_LONLAT } axis_kind;

/* Sets the last members of each variable, and the parents of the dimensions. */
void assign_roles(dataset *file);

/* Adds the dimensions that those of a ragged array belong to. */
dimension_set with_parents(const dataset *file, dimension_set set);

/* Whether it has numbers, and dimensions only among `reach`. */
static inline bool lies_within(const variable *item, dimension_set reach) {
    return item->numeric && !(item->spans & ~reach);
}

static inline bool is_coordinate(const variable *item) {
    return item->is_axis || item->auxiliary || item->is_time || item->axis >= 0;
}

/* Finds east and north for `data`, or with NULL for the file. False if there is no such pair, or
 * several are equally likely. */
bool find_position(dataset *file, const variable *data, const variable *pair[2]);

/* Whether each of the pair runs along a dimension of its own. */
static inline bool is_grid(const variable *const pair[2]) {
    return pair[0]->rank == 1 && pair[1]->rank == 1 && pair[0]->spans != pair[1]->spans;
}

/* The next variable after `last`, which may be NULL, that holds data at some position; or NULL. */
const variable *next_data(dataset *file, const variable *last);

#endif
