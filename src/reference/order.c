#include "reference/order.h"

#include <string.h>

void scarp_ref_offer(scarp_ref_smallest *smallest, double number) {
    if (number >= scarp_ref_bar(smallest)) {
        return;
    }
    int at = smallest->count < smallest->k ? smallest->count++ : smallest->k - 1;
    for (; at > 0 && smallest->kept[at - 1] > number; at--) {
        smallest->kept[at] = smallest->kept[at - 1];
    }
    smallest->kept[at] = number;
}

int scarp_ref_compare(const double *a, const double *b, int width) {
    for (int i = 0; i < width; i++) {
        if (a[i] != b[i]) {
            return a[i] < b[i] ? -1 : 1;
        }
    }
    return 0;
}

void scarp_ref_sort_by(scarp_ref_precedes *precedes, const void *context, int64_t count,
                       int64_t *order, int64_t *scratch) {
    for (int64_t run = 1; run < count; run *= 2) {
        for (int64_t start = 0; start + run < count; start += 2 * run) {
            int64_t end = start + 2 * run < count ? start + 2 * run : count;
            memcpy(scratch, order + start, run * sizeof *order);
            for (int64_t left = 0, right = start + run, to = start; left < run; to++) {
                if (right < end && precedes(context, order[right], scratch[left])) {
                    order[to] = order[right++];
                } else {
                    order[to] = scratch[left++];
                }
            }
        }
    }
}

typedef struct key_rows {
    const double *keys;
    int width;
} key_rows;

static bool has_lower_key(const void *context, int64_t i, int64_t j) {
    const key_rows *rows = context;
    return scarp_ref_compare(rows->keys + i * rows->width, rows->keys + j * rows->width,
                             rows->width) < 0;
}

void scarp_ref_sort(const double *keys, int width, int64_t count, int64_t *order,
                    int64_t *scratch) {
    scarp_ref_sort_by(has_lower_key, &(key_rows){keys, width}, count, order, scratch);
}
