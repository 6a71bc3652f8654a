#include "session/sort_rows.h"

#include <stdlib.h>
#include <string.h>

static int by_key(const void *first, const void *second) {
    const keyed_row *a = first, *b = second;
    return a->key != b->key ? (a->key > b->key) - (a->key < b->key)
                            : (a->row > b->row) - (a->row < b->row);
}

void sort_rows(keyed_row *rows, int64_t count) { qsort(rows, (size_t)count, sizeof *rows, by_key); }

static int ascending(const void *first, const void *second) {
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

void sort_numbers(double *numbers, int64_t count) {
    qsort(numbers, (size_t)count, sizeof *numbers, ascending);
}

void gather_rows(const double *table, int columns, const keyed_row *rows, int64_t count,
                 double *packed) {
    for (int64_t i = 0; i < count; i++) {
        memcpy(packed + i * columns, table + rows[i].row * columns, columns * sizeof *table);
    }
}

/* SplitMix64's mixing function, by Steele, Lea and Flood. */
double hash_to_unit(uint64_t number) {
    number = (number + 1) * UINT64_C(0x9E3779B97F4A7C15);
    number = (number ^ (number >> 30)) * UINT64_C(0xBF58476D1CE4E5B9);
    number = (number ^ (number >> 27)) * UINT64_C(0x94D049BB133111EB);
    return (double)((number ^ (number >> 31)) >> 11) * 0x1p-53;
}
