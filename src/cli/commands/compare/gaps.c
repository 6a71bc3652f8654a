#include "commands/compare/gaps.h"

#include <math.h>
#include <stdlib.h>

enum { NEIGHBOURS = 12, MOST_BINS = 10, FEWEST_IN_A_BIN = 10 };

gap gap_at(const nearest_tree *tree, const double *coords, int dimensions, const double *place) {
    uint32_t rows[NEIGHBOURS] = {0};
    double from_place[NEIGHBOURS] = {0}, from_node[NEIGHBOURS] = {0};
    const int found = nearest_rows(tree, place, NEIGHBOURS, rows, from_place);
    if (!found) {
        return (gap){{INFINITY, 0}};
    }
    nearest_rows(tree, coords + (int64_t)rows[0] * dimensions, NEIGHBOURS, rows, from_node);
    const double depth = (from_place[found - 1] - from_place[0]) / from_node[found - 1];
    return (gap){{from_place[0], isfinite(depth) ? depth : 0}};
}

static int by_distance(const void *first, const void *second) {
    const double a = ((const gap *)first)->of[GAP_DISTANCE],
                 b = ((const gap *)second)->of[GAP_DISTANCE];
    return (a > b) - (a < b);
}

static int by_depth(const void *first, const void *second) {
    const double a = ((const gap *)first)->of[GAP_DEPTH], b = ((const gap *)second)->of[GAP_DEPTH];
    return (a > b) - (a < b);
}

static int bin_of(double value, const double *edges, int bins) {
    int bin = 0;
    while (bin + 1 < bins && value > edges[bin + 1]) {
        bin++;
    }
    return bin;
}

void gaps_weigh(gap_measure measure, gap *cells, int cell_count, const gap *withheld,
                int64_t withheld_count, double *weights) {
    /* Each bin holds as many cells. Few withheld nodes lie beside a track, so those bins are wide.
     */
    const int bins = measure == GAP_DISTANCE ? MOST_BINS : MOST_BINS / 2;
    double edges[MOST_BINS] = {0}, counts[MOST_BINS] = {0}, shares[MOST_BINS] = {0}, fullest = 0;
    qsort(cells, (size_t)cell_count, sizeof *cells,
          measure == GAP_DISTANCE ? by_distance : by_depth);
    for (int bin = 0; bin < bins; bin++) {
        edges[bin] = cells[bin * cell_count / bins].of[measure];
    }
    for (int64_t i = 0; i < withheld_count; i++) {
        fullest = fmax(fullest, ++counts[bin_of(withheld[i].of[measure], edges, bins)]);
    }
    /* The cells of a bin with too few nodes go to the nearest that has enough. */
    for (int bin = 0; bin < bins; bin++) {
        int best = -1;
        for (int other = 0; other < bins; other++) {
            if (counts[other] >= fmin(FEWEST_IN_A_BIN, fullest) &&
                (best < 0 || abs(other - bin) <= abs(best - bin))) {
                best = other;
            }
        }
        shares[best < 0 ? bin : best] += 1.0 / bins;
    }
    for (int64_t i = 0; i < withheld_count; i++) {
        const int bin = bin_of(withheld[i].of[measure], edges, bins);
        weights[i] = shares[bin] / counts[bin];
    }
}
