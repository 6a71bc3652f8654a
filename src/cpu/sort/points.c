#include "cpu/sort/points.h"

#include "cpu/prefetch.h"
#include "cpu/sort/radix.h"
#include "math/place.h"

enum { PREFETCH_AHEAD = 64 };

typedef struct placing_job {
    cpu_points *points;
    const scarp_array *positions;
    int slices;
    bool *all_placed; /* per slice */
} placing_job;

scarp_status cpu_points_reserve(cpu_points *points, const scarp_setup *setup, int64_t capacity,
                                scarp_error *error) {
    *points = (cpu_points){.setup = setup, .capacity = capacity};
    int64_t leaves = cpu_div_up(capacity, CPU_LEAF);
    /* One leaf more, so that the axes of a power of two do not compete for cache sets. */
    int64_t stride = (leaves + 1) * CPU_LEAF;
    points->coord[0] = scarp_allocate(setup, stride * setup->space, sizeof(double));
    points->order = scarp_allocate(setup, capacity, sizeof(uint32_t));
    points->leaf_start = scarp_allocate(setup, leaves, sizeof(uint32_t));
    if (!points->coord[0] || !points->order || !points->leaf_start ||
        !cpu_sort_reserve(&points->scratch, setup, capacity)) {
        return scarp_fail_memory(error, "sorting the points");
    }
    for (int axis = 1; axis < setup->space; axis++) {
        points->coord[axis] = points->coord[axis - 1] + stride;
    }
    return SCARP_OK;
}

void cpu_points_free_scratch(cpu_points *points) {
    scarp_release(points->setup, points->scratch.keys);
    scarp_release(points->setup, points->scratch.items);
    scarp_release(points->setup, points->scratch.counts);
    points->scratch = (cpu_sort_scratch){0};
}

void cpu_points_free(cpu_points *points) {
    if (points->setup) {
        cpu_points_free_scratch(points);
        scarp_release(points->setup, points->coord[0]);
        scarp_release(points->setup, points->order);
        scarp_release(points->setup, points->leaf_start);
    }
}

SCARP_MATH scarp_placing place_row(const scarp_setup *setup, int axes, int space,
                                   const scarp_array *positions, int64_t row, double *point) {
    double given[SCARP_MAX_DIMENSIONS] = {0};
    for (int axis = 0; axis < axes; axis++) {
        given[axis] = scarp_array_get(positions, row, axis);
    }
    const scarp_placing placing =
        setup->options.lonlat ? scarp_place_lonlat(given[0], given[1], point)
                              : scarp_place_scaled(axes, given, setup->options.scale, point);
    return scarp_place_stretched(&setup->stretch, space, placing, point);
}

/* Places rows in their own order. One that is nowhere gets a NaN. */
SCARP_MATH void place_rows(const placing_job *job, int64_t slice, int axes, int space) {
    const scarp_setup *setup = job->points->setup;
    const cpu_points points = *job->points;
    const scarp_array positions = *job->positions;
    bool all_placed = true;
    int64_t end = cpu_slice_start(points.rows, job->slices, slice + 1);
    for (int64_t row = cpu_slice_start(points.rows, job->slices, slice); row < end; row++) {
        cpu_prefetch_ahead((const char *)positions.data + row * positions.row_stride, 1);
        double point[SCARP_MAX_DIMENSIONS] = {0};
        if (place_row(setup, axes, space, &positions, row, point) != SCARP_PLACED) {
            all_placed = false;
            point[0] = NAN;
        }
        for (int axis = 0; axis < space; axis++) {
            points.coord[axis][row] = point[axis];
        }
        points.order[row] = (uint32_t)row;
    }
    job->all_placed[slice] = all_placed;
}

/* Places the rows again, now in curve order: cheaper than the memory to permute them. */
SCARP_MATH void gather_leaves(const placing_job *job, int64_t slice, int axes, int space) {
    const scarp_setup *setup = job->points->setup;
    const cpu_points points = *job->points;
    const scarp_array positions = *job->positions;
    int64_t leaves = cpu_div_up(points.count, CPU_LEAF);
    int64_t first = cpu_slice_start(leaves, job->slices, slice) * CPU_LEAF;
    int64_t end = cpu_slice_start(leaves, job->slices, slice + 1) * CPU_LEAF;
    int64_t at = first < end ? cpu_leaf_start(&points, first / CPU_LEAF) : 0;
    for (int64_t i = first; i < end; i++) {
        double point[SCARP_MAX_DIMENSIONS] = {0};
        if (i < points.count) {
            int64_t coming = points.order[cpu_min(at + PREFETCH_AHEAD, points.placed - 1)];
            __builtin_prefetch(
                (const char *)positions.data + (coming & CPU_ROW) * positions.row_stride, 0, 1);
            place_row(setup, axes, space, &positions, points.order[at], point);
            at = cpu_next_point(&points, at);
        }
        for (int axis = 0; axis < space; axis++) {
            points.coord[axis][i] = point[axis];
        }
    }
}

/* Unrolled for the common dimensions. */
#define SPECIALISED_TASK(name, body)                                                               \
    static void name(const void *context, int64_t slice) {                                         \
        const placing_job *job = context;                                                          \
        const scarp_setup *setup = job->points->setup;                                             \
        if (setup->space == 2) {                                                                   \
            body(job, slice, 2, 2);                                                                \
        } else if (setup->dimensions == 3) {                                                       \
            body(job, slice, 3, 3);                                                                \
        } else {                                                                                   \
            body(job, slice, setup->dimensions, setup->space);                                     \
        }                                                                                          \
    }
SPECIALISED_TASK(place_slice, place_rows)
SPECIALISED_TASK(gather_slice, gather_leaves)

/* Moves the rows that are nowhere to the end of `order`. */
static scarp_status set_aside_unplaced(cpu_points *points, const scarp_array *positions,
                                       cpu_role role, scarp_error *error) {
    int64_t tail = points->rows;
    points->placed = 0;
    for (int64_t row = 0; row < points->rows; row++) {
        if (!isnan(points->coord[0][row])) {
            points->order[points->placed++] = (uint32_t)row;
            continue;
        }
        double point[SCARP_MAX_DIMENSIONS];
        const scarp_setup *setup = points->setup;
        if (role == CPU_NODES && place_row(setup, setup->dimensions, setup->space, positions, row,
                                           point) == SCARP_OUT_OF_RANGE) {
            return scarp_fail_position(setup, row, error);
        }
        points->order[--tail] = (uint32_t)row;
    }
    return SCARP_OK;
}

static void index_merged_rows(cpu_points *points) {
    points->count = 0;
    for (int64_t at = 0; at < points->placed; at = cpu_next_point(points, at)) {
        if (points->count % CPU_LEAF == 0) {
            points->leaf_start[points->count / CPU_LEAF] = (uint32_t)at;
        }
        points->count++;
    }
}

scarp_status cpu_points_set(cpu_points *points, const scarp_array *positions, cpu_role role,
                            cpu_key_kernel *keys, scarp_span span, scarp_error *error) {
    const scarp_setup *setup = points->setup;
    bool all_placed[CPU_MAX_SLICES];
    placing_job job = {points, positions, cpu_slice_count(setup, positions->rows), all_placed};
    points->rows = points->placed = positions->rows;
    points->count = 0;
    SCARP_TRY(
        scarp_run_slices(setup, job.slices, place_slice, &job, cpu_span_part(span, 3, 0), error));
    for (int slice = 0; slice < job.slices; slice++) {
        if (!all_placed[slice]) {
            SCARP_TRY(set_aside_unplaced(points, positions, role, error));
            break;
        }
    }

    cpu_sort_job sort = {setup, points->coord,    points->order,
                         keys,  &points->scratch, .marks_repeats = role == CPU_NODES};
    bool repeats = false;
    SCARP_TRY(cpu_sort(&sort, points->placed, cpu_span_part(span, 3, 1), &repeats, error));
    points->count = points->placed;
    if (repeats) {
        index_merged_rows(points);
    }
    return scarp_run_slices(setup, job.slices, gather_slice, &job, cpu_span_part(span, 3, 2),
                            error);
}
