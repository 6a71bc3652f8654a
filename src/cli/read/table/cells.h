/* Splits text into rows and cells. */
#ifndef SCARP_CLI_READ_TABLE_CELLS_H
#define SCARP_CLI_READ_TABLE_CELLS_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "common/span.h"
#include "text/buffer.h"

#define RUNS_OF_SPACES ' ' /* as a separator: any run of spaces and tabs */

typedef struct cell {
    span text; /* without its quotes, or the spaces around them */
    bool quoted;
} cell;

typedef struct scanner {
    span rest;
    char separator;
    int64_t lines;       /* line ends passed */
    bool no_comments;    /* what look like comments are all the rows that there are */
    bool unclosed_quote; /* one ran to the end of the text, and was read as a plain character */
} scanner;

/* Takes a cell and the separator or line end after it. Returns whether the row goes on. */
bool scan_cell(scanner *scan, cell *found);

/* Takes a row, stores its first `capacity` cells, and returns the number of them all. */
int scan_row(scanner *scan, cell *cells, int capacity);

/* A number that stands for the text. */
double hash_cell(cell item);

#define HASH_MARK '#' /* in place of a decimal mark: the cell's hash is wanted */

/* The quick way through most rows: takes one of exactly `width` cells, with a plain number in each
 * column that has a decimal mark, and stores those. Gives up within any other row.
 */
bool scan_plain_row(scanner *scan, const char *decimal_marks, int width, double *record);

/* Takes a line, whatever quotes it holds, and returns it without its end. */
span scan_line(scanner *scan);

/* The length of the mark that makes a comment of the line that `text` starts with, or 0. */
size_t comment_mark(span text);

/* Whether the comment mark that the scanner is at may start a cell instead, as in #12 or >100. */
bool may_be_label(scanner scan);

/* Appends a cell's text as UTF-8, with doubled quotes made single. */
void append_cell(buffer *out, cell item);

/* The reverse: appends `text` within quotes, and doubles its own. */
void append_quoted_text(buffer *out, const char *text);

#endif
