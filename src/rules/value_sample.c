#include "rules/value_sample.h"

#include <stdlib.h>

#include "core/services.h"
#include "math/sieve.h"

typedef struct hashed_row {
    uint64_t hash;
    int64_t row;
} hashed_row;

typedef struct table {
    const scarp_array *positions, *values;
    int channels;
} table;

static int by_hash(const void *a, const void *b) {
    const hashed_row *one = a, *other = b;
    return one->hash != other->hash ? (one->hash < other->hash ? -1 : 1)
                                    : (one->row > other->row) - (one->row < other->row);
}

/* Counts the usable rows whose hashes are at most `most`, and lists them unless `rows` is NULL. */
static int64_t list_rows(table from, uint64_t most, hashed_row *rows) {
    const int dimensions = (int)from.positions->columns;
    int64_t count = 0;
    for (int64_t row = 0; row < from.positions->rows; row++) {
        double given[SCARP_MAX_DIMENSIONS];
        bool placed = true, has_value = false;
        for (int axis = 0; axis < dimensions; axis++) {
            given[axis] = scarp_array_get(from.positions, row, axis);
            placed = placed && isfinite(given[axis]);
        }
        const uint64_t hash = scarp_position_hash(dimensions, given);
        for (int c = 0; placed && hash <= most && c < from.channels; c++) {
            has_value = has_value || isfinite(scarp_array_get(from.values, row, c));
        }
        if (has_value && rows) {
            rows[count] = (hashed_row){hash, row};
        }
        count += has_value;
    }
    return count;
}

static void add_node(value_sample *sample, table from, const hashed_row *rows, int64_t count) {
    for (int axis = 0; axis < sample->dimensions; axis++) {
        sample->positions[axis][sample->count] = scarp_array_get(from.positions, rows->row, axis);
    }
    for (int c = 0; c < from.channels; c++) {
        double sum = 0, readings = 0;
        for (int64_t i = 0; i < count; i++) {
            const double value = scarp_array_get(from.values, rows[i].row, c);
            sum += isfinite(value) ? value / (double)count : 0;
            readings += isfinite(value);
        }
        sample->values[c][sample->count] = sum * ((double)count / readings);
    }
    sample->count++;
}

bool value_sample_draw(value_sample *sample, const scarp_array *positions,
                       const scarp_array *values, bool *marks) {
    sample->dimensions = (int)positions->columns;
    sample->channels = values->columns < SAMPLE_CHANNELS ? (int)values->columns : SAMPLE_CHANNELS;
    sample->count = 0;
    const table from = {positions, values, sample->channels};
    /* A second try is needed only if most rows are repeats, or have no value. */
    double share = 2.0 * SAMPLE_NODES / ((double)positions->rows + 1);
    for (uint64_t most = 0; most < UINT64_MAX && sample->count < SAMPLE_NODES;) {
        most = share < 1 ? (uint64_t)(share * 0x1p64) : UINT64_MAX;
        share *= 8;
        hashed_row *rows = malloc((size_t)(list_rows(from, most, NULL) + 1) * sizeof *rows);
        if (!rows) {
            return false;
        }
        const int64_t count = list_rows(from, most, rows);
        qsort(rows, (size_t)count, sizeof *rows, by_hash);
        sample->count = 0;
        for (int64_t first = 0, end = 0; first < count && sample->count < SAMPLE_NODES;
             first = end) {
            for (; end < count && rows[end].hash == rows[first].hash; end++) {
                if (marks) {
                    marks[rows[end].row] = true;
                }
            }
            add_node(sample, from, rows + first, end - first);
        }
        free(rows);
    }
    return true;
}
