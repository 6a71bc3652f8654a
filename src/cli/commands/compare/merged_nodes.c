#include "commands/compare/merged_nodes.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

#include "session/sort_rows.h"

static double hash_of(const double *place, int dimensions) {
    double hash = 0;
    for (int axis = 0; axis < dimensions; axis++) {
        const double coord = place[axis] + 0.0; /* -0 is 0 */
        uint64_t bits = 0;
        memcpy(&bits, &coord, sizeof bits);
        hash = hash_to_unit((bits ^ (bits >> 32)) + (uint64_t)(hash * 0x1p53));
    }
    return hash;
}

static bool is_same_place(const double *first, const double *second, int dimensions) {
    bool same = true;
    for (int axis = 0; axis < dimensions; axis++) {
        same &= first[axis] == second[axis];
    }
    return same;
}

/* With one more reading, which is this share of them. The first label stands for all. */
static double mean_with(const scarp_channel_options *channel, double mean, double value,
                        double share) {
    return channel->kind == SCARP_LABEL   ? mean
           : channel->kind == SCARP_LOG   ? mean * pow(value / mean, share)
           : channel->kind == SCARP_ANGLE ? mean + remainder(value - mean, channel->period) * share
                                          : mean + (value - mean) * share;
}

static void merge_rows(const point_set *points, const scarp_channel_options *channel,
                       const keyed_row *rows, int64_t count, merged_nodes *nodes) {
    const int dimensions = points->dimensions;
    double readings = 0;
    for (int64_t i = 0; i < count; i++) {
        const double *place = points->coords + rows[i].row * dimensions;
        const double value = points->values[rows[i].row];
        if (i == 0 ||
            !is_same_place(place, nodes->coords + (nodes->count - 1) * dimensions, dimensions)) {
            memcpy(nodes->coords + nodes->count * dimensions, place, dimensions * sizeof *place);
            nodes->values[nodes->count++] = value;
            readings = 0;
        }
        const int64_t last = nodes->count - 1;
        const double share = 1 / ++readings;
        nodes->values[last] = mean_with(channel, nodes->values[last], value, share);
        if (nodes->sigmas && points->sigmas) {
            nodes->sigmas[last] =
                hypot((1 - share) * nodes->sigmas[last], share * points->sigmas[rows[i].row]);
        }
    }
    nodes->merged = count - nodes->count;
    nodes->skipped = points->rows - count;
}

outcome merged_nodes_make(const point_set *points, const scarp_channel_options *channel,
                          merged_nodes *nodes) {
    const size_t most = (size_t)points->rows;
    *nodes = (merged_nodes){.dimensions = points->dimensions,
                            .coords = malloc(most * points->dimensions * sizeof(double)),
                            .values = malloc(most * sizeof(double)),
                            .sigmas = points->sigmas ? calloc(most, sizeof(double)) : NULL};
    keyed_row *rows = malloc(most * sizeof *rows);
    if (!rows || !nodes->coords || !nodes->values || (points->sigmas && !nodes->sigmas)) {
        free(rows);
        return OUT_OF_MEMORY();
    }
    int64_t count = 0;
    for (int64_t row = 0; row < points->rows; row++) {
        const double *place = points->coords + row * points->dimensions;
        if (isfinite(place[0]) && isfinite(points->values[row])) {
            rows[count++] = (keyed_row){hash_of(place, points->dimensions), row};
        }
    }
    sort_rows(rows, count);
    merge_rows(points, channel, rows, count, nodes);
    free(rows);
    return DONE;
}

void merged_nodes_free(merged_nodes *nodes) {
    free(nodes->coords);
    free(nodes->values);
    free(nodes->sigmas);
}
