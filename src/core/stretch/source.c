#include "core/stretch/source.h"

#include <stdatomic.h>

#include "core/parallel.h"
#include "math/place.h"

enum { ROWS_PER_TASK = 1 << 15, ROWS_AT_ONCE = 512, ROWS_AHEAD = 128 };

typedef struct sifting {
    const scarp_array *positions;
    const scarp_sieve *sieve;
    double *passed;
    int64_t room;
    _Atomic int64_t *count;
} sifting;

/* Inlined with constant columns and type, since this loop is all that most data pays. */
SCARP_MATH void sift_rows(const sifting *job, int64_t first, int64_t end, int columns,
                          scarp_type type) {
    scarp_array positions = *job->positions;
    positions.type = type;
    int32_t passed[ROWS_AT_ONCE] = {0}; /* from `first` */
    int count = 0;
    for (int64_t row = first; row < end; row++) {
        double given[SCARP_MAX_DIMENSIONS];
        given[0] = scarp_array_get(&positions, row, 0);
        for (int axis = 1; axis < columns; axis++) {
            given[axis] = scarp_array_get(&positions, row, axis);
        }
        __builtin_prefetch((const char *)positions.data +
                           (row + ROWS_AHEAD) * positions.row_stride);
        passed[count] = (int32_t)(row - first);
        count += scarp_sieve_passes(job->sieve, columns, given);
    }
    const int64_t at = count ? atomic_fetch_add(job->count, count) : 0;
    for (int i = 0; i < count && at + i < job->room; i++) {
        for (int axis = 0; axis < columns; axis++) {
            job->passed[(at + i) * columns + axis] =
                scarp_array_get(&positions, first + passed[i], axis);
        }
    }
}

static void sift_task(const void *context, int64_t task) {
    const sifting *job = context;
    const scarp_array *positions = job->positions;
    const bool doubles = positions->type == SCARP_FLOAT64;
    for (int64_t first = task * ROWS_PER_TASK;
         first < (task + 1) * ROWS_PER_TASK && first < positions->rows; first += ROWS_AT_ONCE) {
        const int64_t end =
            first + ROWS_AT_ONCE < positions->rows ? first + ROWS_AT_ONCE : positions->rows;
        if (positions->columns == 2 && doubles) {
            sift_rows(job, first, end, 2, SCARP_FLOAT64);
        } else if (positions->columns == 2) {
            sift_rows(job, first, end, 2, SCARP_FLOAT32);
        } else {
            sift_rows(job, first, end, (int)positions->columns, positions->type);
        }
    }
}

scarp_status scarp_sift_host(const scarp_setup *setup, const scarp_array *positions,
                             const scarp_sieve *sieve, double *passed, int64_t room, int64_t *count,
                             scarp_error *error) {
    _Atomic int64_t found = 0;
    sifting job = {positions, sieve, NULL, room, &found};
    job.passed = passed;
    const int64_t tasks = (positions->rows + ROWS_PER_TASK - 1) / ROWS_PER_TASK;
    SCARP_TRY(scarp_run_slices(setup, tasks, sift_task, &job, (scarp_span){0, 0}, error));
    *count = found;
    return SCARP_OK;
}

static scarp_status keep_places(const scarp_setup *setup, const double *given, int64_t count,
                                scarp_sifted *sifted, scarp_error *error) {
    const int n = setup->dimensions;
    sifted->width = setup->space + n;
    sifted->rows = scarp_allocate(setup, count, (size_t)sifted->width * sizeof(double));
    if (!sifted->rows) {
        return scarp_fail_memory(error, "finding the stretch");
    }
    for (int64_t i = 0; i < count; i++, given += n) {
        double *row = sifted->rows + sifted->count * sifted->width;
        for (int axis = 0; axis < n; axis++) {
            row[setup->space + axis] = given[axis];
        }
        const scarp_placing placing = setup->options.lonlat
                                          ? scarp_place_lonlat(given[0], given[1], row)
                                          : scarp_place_scaled(n, given, setup->options.scale, row);
        sifted->count += placing == SCARP_PLACED;
    }
    return SCARP_OK;
}

scarp_status scarp_source_read(const scarp_source *source, const scarp_sieve *sieve,
                               int64_t expected, scarp_sifted *sifted, scarp_error *error) {
    const scarp_setup *setup = source->setup;
    scarp_release(setup, sifted->rows);
    *sifted = (scarp_sifted){0};
    scarp_status status = SCARP_OK;
    double *given = NULL;
    int64_t count = expected < source->positions->rows ? expected : source->positions->rows;
    for (int64_t room = -1; status == SCARP_OK && count > room;) {
        room = count;
        scarp_release(setup, given);
        given = scarp_allocate(setup, room, (size_t)setup->dimensions * sizeof *given);
        status = given ? source->sift(setup, source->positions, sieve, given, room, &count, error)
                       : scarp_fail_memory(error, "finding the stretch");
    }
    status = status ? status : keep_places(setup, given, count, sifted, error);
    scarp_release(setup, given);
    return status;
}
