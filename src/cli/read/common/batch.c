#include <math.h>
#include <string.h>

#include "read/common/choose_columns.h"
#include "read/common/columns.h"
#include "read/common/markers.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "scarp.h"
#include "text/buffer.h"
#include "text/decimal.h"
#include "text/times.h"

static inline double *room_for(buffer *numbers, int count) {
    const size_t bytes = (size_t)count * sizeof(double);
    return numbers->size + bytes < numbers->capacity ? (void *)(numbers->data + numbers->size)
                                                     : buffer_reserve(numbers, bytes);
}

bool batch_add(batch *rows, const point_reader *work, const double *record, instant when) {
    const int dimensions = work->chosen.dimensions, channels = work->chosen.channels;
    const int *columns = work->chosen.numbers;
    double *coords = room_for(&rows->coords, dimensions);
    double *values = room_for(&rows->values, channels);
    if (!coords || !values) {
        return false;
    }
    const markers *missing = work->missing.number_count ? &work->missing : NULL;
    const bool measured_position = work->columns.naming == NAMED_BY_FORMAT;
    bool placed = true, valued = false;
    for (int axis = 0; axis < dimensions; axis++) {
        const double x = record[columns[axis]];
        const bool known =
            isfinite(x) && !(missing && !measured_position && markers_hold_coordinate(missing, x));
        coords[axis] = known ? x : NAN;
        placed &= known;
    }
    for (int channel = 0; channel < channels; channel++) {
        const double value = record[columns[dimensions + channel]];
        const bool known = isfinite(value) && !(missing && markers_hold_value(missing, value));
        values[channel] = known ? value : NAN;
        valued |= known && (channel + 1 < channels || !work->request->sigma);
    }
    const bool timed = isfinite(when.day_first) || isfinite(when.month_first);
    if (work->request->role == READ_NODES && !(placed && valued && timed)) {
        rows->skipped++;
        return false;
    }
    rows->coords.size += (size_t)dimensions * sizeof(double);
    rows->values.size += (size_t)channels * sizeof(double);
    if (work->chosen.time >= 0) {
        buffer_append(&rows->instants, &when, sizeof when);
    }
    if (*work->other_axis) {
        double key = 0;
        for (int i = 0; i < work->chosen.other_axis_count; i++) {
            const double number = record[work->chosen.other_axes[i]];
            key = M_PI * key + (isfinite(number) ? number : 0);
        }
        buffer_append(&rows->other_axes, &key, sizeof key);
    }
    rows->rows++;
    return true;
}

void batch_add_record(batch *rows, const point_reader *work, const double *record) {
    const selection *chosen = &work->chosen;
    const column_entry *columns = work->columns.items;
    instant when = {0, 0};
    if (chosen->time >= 0) {
        const double time = record[chosen->time];
        when.day_first = when.month_first = markers_hold_value(&work->missing, time) ? NAN : time;
        rows->time_kinds |= columns[chosen->time].calendar ? TIME_CALENDAR : TIME_PLAIN;
    }
    if (!batch_add(rows, work, record, when)) {
        return;
    }
    for (int i = 0; i < work->points->cells.columns; i++) {
        const int source = work->cell_sources[i];
        char text[DECIMAL_TEXT_SIZE] = "";
        if (source >= 0 && columns[source].calendar) {
            buffer_append_text(&rows->cells, format_time(record[source]).text);
        } else if (source >= 0 && !columns[source].unread) {
            format_double(text, record[source]);
        }
        buffer_append(&rows->cells, text, strlen(text) + 1);
    }
}

void batch_take_record(batch *rows, const point_reader *work, const double *record,
                       record_fate fate) {
    if (fate == RECORD_KEPT) {
        batch_add_record(rows, work, record);
    } else {
        rows->filtered++;
        rows->noise += fate == RECORD_NOISE;
    }
}

static void join(buffer *whole, buffer *part) {
    if (!whole->data && !whole->failed) {
        *whole = *part;
        *part = (buffer){0};
        return;
    }
    buffer_append(whole, part->data, part->size);
    whole->failed |= part->failed;
}

bool reader_append(point_reader *work, batch *part) {
    batch *whole = &work->rows;
    whole->rows += part->rows;
    whole->skipped += part->skipped;
    whole->filtered += part->filtered;
    whole->noise += part->noise;
    whole->time_kinds |= part->time_kinds;
    join(&whole->coords, &part->coords);
    join(&whole->values, &part->values);
    join(&whole->instants, &part->instants);
    join(&whole->other_axes, &part->other_axes);
    join(&whole->cells, &part->cells);
    batch_clear(part);
    return reader_check_size(work);
}

bool reader_check_size(point_reader *work) {
    const batch *rows = &work->rows;
    if (batch_failed(rows)) {
        return FAIL_MEMORY(&work->report);
    }
    return rows->rows <= SCARP_MAX_POINTS ||
           FAIL(&work->report, "has more points than the limit of %d", SCARP_MAX_POINTS);
}

bool batch_failed(const batch *rows) {
    return rows->coords.failed || rows->values.failed || rows->instants.failed ||
           rows->cells.failed || rows->other_axes.failed;
}

void batch_clear(batch *rows) {
    rows->rows = rows->skipped = rows->filtered = rows->noise = 0;
    rows->time_kinds = 0;
    rows->coords.size = rows->values.size = rows->instants.size = rows->cells.size = 0;
    rows->other_axes.size = 0;
}

void batch_free(batch *rows) {
    buffer_free(&rows->coords);
    buffer_free(&rows->values);
    buffer_free(&rows->instants);
    buffer_free(&rows->cells);
    buffer_free(&rows->other_axes);
}
