#include "read/common/column_order.h"

#include <math.h>

#define LEAST_PROJECTED 1e5 /* false origins put the coordinates of most projections past this */
#define FEWEST_ROWS 3

void trend_add(column_trend *trend, double number) {
    if (isfinite(number)) {
        trend->fractions |= number != floor(number);
        trend->falls |= trend->count && number <= trend->last;
        trend->varies |= trend->count && number != trend->last;
        trend->small |= fabs(number) < LEAST_PROJECTED;
        trend->last = number;
        trend->count++;
    }
}

static bool looks_projected(const column_trend *trend) { return trend->count && !trend->small; }

const char *doubt_column_order(const column_list *columns, const int axes[2], const bool *spare,
                               bool has_values) {
    const column_trend *first = &columns->items[axes[0]].trend;
    const column_trend *second = &columns->items[axes[1]].trend;
    if (first->count < FEWEST_ROWS || first->fractions) {
        return NULL;
    }
    for (int i = axes[1] + 1; first->small && i < columns->count; i++) {
        if (spare[i] && (spare[i - 1] || i - 1 == axes[1]) &&
            looks_projected(&columns->items[i - 1].trend) &&
            looks_projected(&columns->items[i].trend)) {
            return "later columns look more like a position than the first two";
        }
    }
    const bool third_is_spare = axes[1] + 1 < columns->count && spare[axes[1] + 1];
    /* Queries often lie along a line, at whole steps. */
    const bool counts = !first->falls && second->varies && (has_values || second->fractions);
    return counts && third_is_spare ? "the first column looks like a point number" : NULL;
}
