#include "commands/grid/bins.h"

#include <math.h>
#include <stdlib.h>

#include "session/sort_rows.h"

#define MOST_SLOTS 1e12

static int64_t slot_count(const bins *sums) {
    return (int64_t)lattice_cell_count(&sums->cells) * sums->channels;
}

/* Zero is an empty cell, so that those far from the data take no memory. */
static outcome allocate(bins *sums, int channels) {
    const double cells = lattice_cell_count(&sums->cells);
    sums->channels = channels;
    if (cells * channels < MOST_SLOTS) {
        const size_t slots = (size_t)slot_count(sums);
        sums->counts = calloc(slots, sizeof *sums->counts);
        sums->results = calloc(slots, sizeof *sums->results);
        sums->squares = calloc(sums->kind == STATISTIC_STDEV ? slots : 1, sizeof *sums->squares);
    }
    return sums->counts && sums->results && sums->squares
               ? DONE
               : FAILURE("out of memory for the %.3g cells of --per-cell; choose larger cells, or "
                         "make sheets with --bounds",
                         cells);
}

static inline void add_value(bins *sums, int64_t slot, double value) {
    const uint32_t count = ++sums->counts[slot];
    double *result = &sums->results[slot];
    if (sums->kind == STATISTIC_MIN || sums->kind == STATISTIC_MAX) {
        const bool better = sums->kind == STATISTIC_MIN ? value < *result : value > *result;
        *result = better || count == 1 ? value : *result;
    } else if (sums->kind == STATISTIC_MEAN || sums->kind == STATISTIC_STDEV) { /* Welford's */
        const double deviation = value - *result;
        *result += deviation / count;
        if (sums->kind == STATISTIC_STDEV) {
            sums->squares[slot] += deviation * (value - *result);
        }
    }
}

/* Gathers the values slot by slot. Meanwhile a slot's result is the end of its own so far. */
static outcome find_medians(bins *sums, const point_set *points) {
    const int64_t slots = slot_count(sums);
    int64_t total = 0;
    for (int64_t slot = 0; slot < slots; total += sums->counts[slot++]) {
        if (sums->counts[slot]) {
            sums->results[slot] = (double)total;
        }
    }
    double *gathered = calloc((size_t)total + 1, sizeof *gathered);
    if (!gathered) {
        return OUT_OF_MEMORY();
    }
    for (int64_t row = 0; row < points->rows; row++) {
        const int64_t cell = lattice_find(&sums->cells, points->coords + row * points->dimensions);
        for (int c = 0; cell >= 0 && c < sums->channels; c++) {
            const double value = points->values[row * sums->channels + c];
            if (!isnan(value)) {
                gathered[(int64_t)sums->results[cell * sums->channels + c]++] = value;
            }
        }
    }
    for (int64_t slot = 0; slot < slots; slot++) {
        const uint32_t count = sums->counts[slot];
        if (count) {
            double *own = gathered + (int64_t)sums->results[slot] - count;
            sort_numbers(own, count);
            sums->results[slot] = own[(count - 1) / 2] / 2 + own[count / 2] / 2;
        }
    }
    free(gathered);
    return DONE;
}

outcome bins_add(bins *sums, const point_set *points) {
    if (!sums->counts) {
        TRY(allocate(sums, points->channels));
    }
    for (int64_t row = 0; row < points->rows; row++) {
        const int64_t cell = lattice_find(&sums->cells, points->coords + row * points->dimensions);
        bool used = false;
        for (int c = 0; cell >= 0 && c < sums->channels; c++) {
            const double value = points->values[row * sums->channels + c];
            if (!isnan(value)) {
                add_value(sums, cell * sums->channels + c, value);
                used = true;
            }
        }
        sums->inside += used;
        sums->outside += !used;
    }
    return sums->kind == STATISTIC_MEDIAN ? find_medians(sums, points) : DONE;
}

static bool holds_points(const bins *sums, int64_t cell) {
    bool holds = false;
    for (int c = 0; c < sums->channels; c++) {
        holds |= sums->counts[cell * sums->channels + c] > 0;
    }
    return holds;
}

static double result_of(const bins *sums, int64_t slot) {
    const double count = sums->counts[slot];
    if (sums->kind == STATISTIC_COUNT) {
        return count;
    }
    return !count                          ? NAN
           : sums->kind == STATISTIC_STDEV ? sqrt(sums->squares[slot] / count)
                                           : sums->results[slot];
}

outcome bins_make_nodes(const bins *sums, point_set *nodes) {
    const int64_t cells = (int64_t)lattice_cell_count(&sums->cells);
    const int dimensions = sums->cells.grid.dimensions, channels = sums->channels;
    size_t room = 1;
    for (int64_t cell = 0; cell < cells; cell++) {
        room += holds_points(sums, cell);
    }
    *nodes = (point_set){.dimensions = dimensions,
                         .channels = channels,
                         .coords = malloc(room * dimensions * sizeof(double)),
                         .values = malloc(room * channels * sizeof(double))};
    if (!nodes->coords || !nodes->values) {
        return OUT_OF_MEMORY();
    }
    for (int64_t cell = 0; cell < cells; cell++) {
        if (holds_points(sums, cell)) {
            lattice_centre(&sums->cells, cell, nodes->coords + nodes->rows * dimensions);
            for (int c = 0; c < channels; c++) {
                nodes->values[nodes->rows * channels + c] = result_of(sums, cell * channels + c);
            }
            nodes->rows++;
        }
    }
    return DONE;
}

void bins_free(bins *sums) {
    free(sums->counts);
    free(sums->results);
    free(sums->squares);
    *sums = (bins){.cells = sums->cells, .kind = sums->kind};
}
