/* Parses a stretch of a table's rows. Chunks are independent, so threads can share the work. */
#ifndef SCARP_CLI_READ_TABLE_CHUNK_H
#define SCARP_CLI_READ_TABLE_CHUNK_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/span.h"
#include "read/common/reader.h"
#include "read/common/request.h"
#include "read/table/cells.h"
#include "read/table/dialect.h"

#define CHUNK_SIZE ((size_t)READ_MAX_LINE / 16)

/* Something to tell the user, at a line counted from the chunk's start. */
typedef struct line_message {
    int64_t line; /* from 1; 0 if there is nothing to tell */
    char text[320];
} line_message;

typedef struct chunk {
    span own;     /* the rows that start here belong to the chunk */
    scanner scan; /* starts at `own`, and may run past its end to finish a row */
    bool final;   /* the scanner's text runs to the end of the file */

    batch rows;
    int64_t announced; /* the sum of the counts of the scans that start here */
    line_message error;
    line_message summary; /* a row of totals, which was skipped */
    line_message doubtful_date;
} chunk;

/* Once the columns are chosen, and before any chunk is parsed. */
void plan_plain_rows(const point_reader *work, table_dialect *table);

/* Likewise: with no header, the first rows may have been taken for comments. */
void include_marked_rows(const point_reader *work, table_dialect *table);

/* Stops at the first error. */
void parse_chunk(const point_reader *work, const table_dialect *table, chunk *part);

#endif
