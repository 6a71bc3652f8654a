/* Rows put in the order of a number: a time, a distance or a hash. */
#ifndef SCARP_CLI_SESSION_SORT_ROWS_H
#define SCARP_CLI_SESSION_SORT_ROWS_H

#include <stdint.h>

typedef struct keyed_row {
    double key;
    int64_t row;
} keyed_row;

/* Ties keep the order of the rows. No key is NaN. */
void sort_rows(keyed_row *rows, int64_t count);

void sort_numbers(double *numbers, int64_t count);

/* Packs the listed rows of a table with `columns` columns. */
void gather_rows(const double *table, int columns, const keyed_row *rows, int64_t count,
                 double *packed);

/* Spreads its argument evenly over [0, 1), the same on every machine. */
double hash_to_unit(uint64_t number);

#endif
