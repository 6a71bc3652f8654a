/* Order statistics and sorting. */
#ifndef SCARP_REFERENCE_ORDER_H
#define SCARP_REFERENCE_ORDER_H

#include <math.h>
#include <stdbool.h>
#include <stdint.h>

#include "core/constants.h"

/* The k smallest numbers offered so far, ascending. Start from {.k = k}. */
typedef struct scarp_ref_smallest {
    int k, count;
    double kept[SCARP_MAX_NEIGHBOURS];
} scarp_ref_smallest;

/* What a number must be below to be kept. */
static inline double scarp_ref_bar(const scarp_ref_smallest *smallest) {
    return smallest->count < smallest->k ? (double)INFINITY : smallest->kept[smallest->k - 1];
}

/* The k-th smallest, or the largest if there were fewer. */
static inline double scarp_ref_kth(const scarp_ref_smallest *smallest) {
    return smallest->count > 0 ? smallest->kept[smallest->count - 1] : (double)NAN;
}

void scarp_ref_offer(scarp_ref_smallest *smallest, double number);

/* Compares rows of `width` numbers lexicographically: negative, zero or positive. */
int scarp_ref_compare(const double *a, const double *b, int width);

typedef bool scarp_ref_precedes(const void *context, int64_t i, int64_t j);

/* Stably sorts `order`. Unlike qsort it allocates nothing. */
void scarp_ref_sort_by(scarp_ref_precedes *precedes, const void *context, int64_t count,
                       int64_t *order, int64_t *scratch);

/* The same, where it indexes rows of `keys`. */
void scarp_ref_sort(const double *keys, int width, int64_t count, int64_t *order, int64_t *scratch);

#endif
