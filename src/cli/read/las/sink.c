/* Rows that are used as they come, and not kept. A sample stays with the reader, so that its checks
 * still see every column's extremes, where markers of missing numbers lie. */
#include <math.h>

#include "read/las/las.h"

enum { SAMPLE_SIZE = 32 }; /* of a piece, besides its extremes */

static void swap_rows(double *table, int columns, int64_t one, int64_t other) {
    for (int i = 0; i < columns; i++) {
        const double kept = table[one * columns + i];
        table[one * columns + i] = table[other * columns + i];
        table[other * columns + i] = kept;
    }
}

/* Moves a row to the front, and starts the piece after it. */
static void hold_back(point_set *piece, int64_t row) {
    if (piece->rows) {
        swap_rows(piece->coords, piece->dimensions, 0, row);
        swap_rows(piece->values, piece->channels, 0, row);
        piece->coords += piece->dimensions;
        piece->values += piece->channels;
        piece->rows--;
    }
}

static void hold_back_extremes(point_set *piece, const double *column, int stride) {
    int64_t lowest = 0, highest = 0;
    double low = INFINITY, high = -INFINITY;
    for (int64_t row = 0; row < piece->rows; row++) {
        const double number = column[row * stride];
        if (number < low) {
            low = number;
            lowest = row;
        }
        if (number > high) {
            high = number;
            highest = row;
        }
    }
    const int64_t earlier = lowest < highest ? lowest : highest, later = lowest + highest - earlier;
    hold_back(piece, earlier);
    hold_back(piece, later ? later - 1 : 0);
}

void las_feed_sink(point_reader *work, int64_t *first) {
    batch *rows = &work->rows;
    if (!work->request->sink || rows->rows == *first || batch_failed(rows)) {
        return;
    }
    point_set piece = *work->points;
    piece.rows = rows->rows - *first;
    piece.coords = (double *)(void *)rows->coords.data + *first * piece.dimensions;
    piece.values = (double *)(void *)rows->values.data + *first * piece.channels;
    for (int axis = 0; axis < piece.dimensions; axis++) {
        hold_back_extremes(&piece, piece.coords + axis, piece.dimensions);
    }
    for (int channel = 0; channel < piece.channels; channel++) {
        hold_back_extremes(&piece, piece.values + channel, piece.channels);
    }
    for (int i = 0; i < SAMPLE_SIZE; i++) {
        hold_back(&piece, piece.rows * i / SAMPLE_SIZE);
    }
    *first = rows->rows -= piece.rows;
    rows->coords.size = (size_t)(*first * piece.dimensions) * sizeof(double);
    rows->values.size = (size_t)(*first * piece.channels) * sizeof(double);
    work->request->sink(work->request->sink_context, &piece);
}
