#ifndef SCARP_CORE_ARRAYS_H
#define SCARP_CORE_ARRAYS_H

#include "core/backend.h"

enum { SCARP_ANY_COUNT = -1 };

/* Checks a descriptor and its shape. `name` is the argument's, for the message. */
scarp_status scarp_check_array(const char *name, const scarp_array *array, int64_t rows,
                               int64_t columns, scarp_error *error);

/* The same, for an array that `table` will read. */
scarp_status scarp_check_input(const scarp_backend_table *table, const char *name,
                               const scarp_array *array, int64_t rows, int64_t columns,
                               scarp_error *error);

/* The same, for an array that `table` will write. */
scarp_status scarp_check_output(const scarp_backend_table *table, const char *name,
                                const scarp_array *out, int64_t rows, int64_t columns,
                                scarp_error *error);

#endif
