/* Makes several files act as one. */
#include "read/common/reader.h"

#include <stdlib.h>
#include <string.h>

#include "common/span.h"
#include "read/common/gdal_readers.h"
#include "text/encoding.h"

#ifdef _OPENMP
#include <omp.h>
#endif

/* Copies the names of the listed columns, or with no list of the first ones, and a final NULL. */
static bool copy_names(point_reader *work, const int *list, int count, char ***names) {
    *names = calloc((size_t)count + 1, sizeof **names);
    bool ok = *names != NULL;
    for (int i = 0; ok && i < count; i++) {
        (*names)[i] = strdup(work->columns.items[list ? list[i] : i].name);
        ok = (*names)[i] != NULL;
    }
    return ok || FAIL_MEMORY(&work->report);
}

static bool start_first_file(point_reader *work) {
    point_set *points = work->points;
    const selection *chosen = &work->chosen;
    points->dimensions = chosen->dimensions;
    points->channels = chosen->channels;
    points->date_axes = chosen->date_axes;
    work->timed = chosen->time >= 0;
    points->cells.columns = work->request->keep_cells ? work->columns.count : 0;
    for (int i = 0; i < points->cells.columns; i++) {
        work->cell_sources[i] = i;
    }
    return copy_names(work, chosen->numbers, chosen->dimensions, &points->coord_names) &&
           copy_names(work, chosen->numbers + chosen->dimensions, chosen->channels,
                      &points->value_names) &&
           copy_names(work, NULL, points->cells.columns, &points->cells.names);
}

static const char *chosen_name(const point_set *points, int number) {
    return number < points->dimensions ? points->coord_names[number]
                                       : points->value_names[number - points->dimensions];
}

/* The column of this file that continues the first file's column `name`, or -1. */
static int continuation(const point_reader *work, const char *name) {
    for (int i = 0; i < work->chosen.dimensions + work->chosen.channels; i++) {
        if (strcmp(chosen_name(work->points, i), name) == 0) {
            return work->chosen.numbers[i];
        }
    }
    for (int i = 0; i < work->columns.count; i++) {
        if (span_equals(span_of(work->columns.items[i].name), span_of(name))) {
            return i;
        }
    }
    return -1;
}

static bool start_later_file(point_reader *work) {
    const point_set *points = work->points;
    const selection *chosen = &work->chosen;
    if (chosen->dimensions != points->dimensions || chosen->channels != points->channels ||
        (chosen->time >= 0) != work->timed) {
        return FAIL(&work->report, "does not have the columns of the first file%s",
                    (chosen->time >= 0) != work->timed
                        ? ": only one has a time axis; name it with --time"
                        : "");
    }
    for (int i = 0; i < points->cells.columns; i++) {
        work->cell_sources[i] = continuation(work, points->cells.names[i]);
    }
    return true;
}

bool reader_start_file(point_reader *work) {
    const point_set *earlier = work->points->dimensions ? work->points : NULL;
    if (!choose_columns(&work->report, &work->columns, earlier, &work->chosen)) {
        return false;
    }
    if (work->filters_applied) {
        work->chosen.other_axis_count = 0; /* lidar is a surface, whatever its times */
    }
    if (work->chosen.other_axis_count && !earlier) {
        const char *name = work->columns.items[work->chosen.other_axes[0]].name;
        memcpy(work->other_axis, excerpt_of(span_of(name)).text, sizeof work->other_axis);
    }
    return earlier ? start_later_file(work) : start_first_file(work);
}

const gdal_readers *reader_load_gdal(point_reader *work) {
    const gdal_readers *gdal = work->request->gdal;
    if (!gdal) {
        report_failure(&work->report, READ_BAD_DATA, "reading it needs GDAL");
    }
    return gdal && gdal->load(&work->report) ? gdal : NULL;
}

bool reader_uses_column(const point_reader *work, int column) {
    const selection *chosen = &work->chosen;
    bool used = work->request->keep_cells || column == chosen->time;
    for (int i = 0; i < chosen->dimensions + chosen->channels; i++) {
        used |= chosen->numbers[i] == column;
    }
    for (int i = 0; i < chosen->other_axis_count; i++) {
        used |= chosen->other_axes[i] == column;
    }
    return used;
}

bool reader_lacks_crs(point_reader *work, const char *why) {
    return work->request->has_crs ||
           FAIL(&work->report, "%s; give it with --crs, or --planar to go without one", why);
}

int reader_threads(const point_reader *work) {
#ifdef _OPENMP
    return work->request->threads > 0 ? work->request->threads : omp_get_max_threads();
#else
    (void)work;
    return 1;
#endif
}
