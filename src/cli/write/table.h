#ifndef SCARP_CLI_WRITE_TABLE_H
#define SCARP_CLI_WRITE_TABLE_H

#include "read/common/point_set.h"
#include "scarp.h"
#include "system/message.h"
#include "write/common/output.h"

/* Writes CSV: the cells of each row, and then its row of `added` (packed). A name in `names` that
 * is taken gets the suffix _scarp. */
outcome table_write(output *out, const cell_table *cells, const scarp_array *added,
                    char *const *names);

/* A copy of `name`, with _scarp added until it is none of `taken`. NULL when out of memory. */
char *name_apart(const char *name, char *const *taken, int count);

#endif
