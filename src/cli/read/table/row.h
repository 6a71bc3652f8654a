/* Turns the cells of one row into a point. */
#ifndef SCARP_CLI_READ_TABLE_ROW_H
#define SCARP_CLI_READ_TABLE_ROW_H

#include <stdbool.h>
#include <stdint.h>

#include "common/macros.h"
#include "read/common/reader.h"
#include "read/table/cells.h"
#include "read/table/chunk.h"
#include "read/table/dialect.h"

typedef struct row_parser {
    const point_reader *work;
    const table_dialect *table;
    chunk *part;
    int64_t line; /* on which the row starts */
    int count;
    cell *cells;
    double *numbers; /* by column */
} row_parser;

/* Writes the message, unless `first` holds one. */
void note(const row_parser *row, line_message *first, const char *format, ...) PRINTF_LIKE(3, 4);

/* Adds the row to the chunk's, or notes an error. */
bool take_row(const row_parser *row);

#endif
