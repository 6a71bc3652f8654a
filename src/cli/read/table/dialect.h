/* Works out how a text table is laid out. */
#ifndef SCARP_CLI_READ_TABLE_DIALECT_H
#define SCARP_CLI_READ_TABLE_DIALECT_H

#include <stdbool.h>

#include "read/common/reader.h"
#include "read/common/request.h"
#include "read/table/cells.h"
#include "read/table/sample.h"
#include "text/number.h"

typedef struct table_dialect {
    scanner data;        /* at the first row of data */
    scanner above;       /* at the top, if no row is the header; else zero */
    const char *unit;    /* what messages call a row */
    bool generated;      /* we wrote the text, so it holds nothing but data */
    int64_t announced;   /* by a whole number alone above the rows, as in PTS; or -1 */
    int first_text;      /* between spaces, the column from which on rows may be ragged; or 0 */
    bool has_plain_rows; /* scan_plain_row() may be tried, with these marks: */
    char decimal_marks[READ_MAX_COLUMNS];
    number_style styles[READ_MAX_COLUMNS];
    column_survey surveys[READ_MAX_COLUMNS];
    cell cells[READ_MAX_COLUMNS + 1]; /* scratch */
} table_dialect;

/* Lists the reader's columns, gives `data` a separator if it has none, and moves it from the top of
 * the table past the titles and the header. */
bool detect_dialect(point_reader *work, table_dialect *table);

/* Learns the kind and the number style of each listed column from the rows at `data`. */
void learn_columns(point_reader *work, table_dialect *table);

#endif
