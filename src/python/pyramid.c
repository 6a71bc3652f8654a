/* The pyramid's upper part, for scarp.dask, whose nodes are never in one place. See _pyramid.py.
 *
 * A run of nodes is halved at a face of the largest cubes that divide it, so a half is one cube or
 * several of one level. A row is a place and a value. A summary is the low and the high corner of a
 * run's box, its centroid, its value, and then the columns below. */
#include "math/cube.h"
#include "scarp.h"

enum { LEVEL, PARTS, NODES, SIZE, AXIS, COLUMNS };
enum { WIDEST = 3 * SCARP_MAX_DIMENSIONS + 1 + COLUMNS };

typedef struct halving {
    int64_t space, width; /* the latter of an item: a row or a summary */
    int64_t most_rows;    /* in a leaf */
    const double *dividers;
    int64_t divider_count;
    double *out;
    int64_t written;
} halving;

static int64_t first_column(const halving *job) { return 3 * job->space + 1; }

static void enclose(const halving *job, const double *items, int64_t count, double *low,
                    double *high) {
    for (int a = 0; a < job->space; a++) {
        double least = items[a], most = items[a];
        for (int64_t i = 1; i < count; i++) {
            const double x = items[i * job->width + a];
            least = x < least ? x : least;
            most = x > most ? x : most;
        }
        low[a] = least;
        high[a] = most;
    }
}

/* Below the lowest level, any cut will do. */
static bool is_beyond(double x, double low, double high, int level) {
    return level < SCARP_LOWEST_LEVEL ? x == high || x > (low + high) / 2
                                      : scarp_cube_number(x, level) > scarp_cube_number(low, level);
}

/* Puts the lower half first, and returns its count. */
static int64_t halve(const halving *job, double *items, int64_t count, int axis, double low,
                     double high, int level) {
    int64_t lower = 0;
    for (int64_t i = 0; i < count; i++) {
        double *item = items + i * job->width;
        if (!is_beyond(item[axis], low, high, level)) {
            double *other = items + lower++ * job->width;
            for (int64_t k = 0; k < job->width; k++) {
                const double kept = item[k];
                item[k] = other[k];
                other[k] = kept;
            }
        }
    }
    return lower;
}

/* Cannot overflow, and keeps equal numbers exactly. */
static double towards(double from, double to, double share) {
    return from + (to * share - from * share);
}

static void merge_rows(const halving *job, const double *rows, int64_t count, double *summary) {
    double *mean = summary + 2 * job->space, *column = summary + first_column(job);
    memcpy(mean, rows, (size_t)job->width * sizeof *rows);
    for (int64_t i = 1; i < count; i++) {
        mean[job->space] =
            towards(mean[job->space], rows[i * job->width + job->space], 1 / (double)(i + 1));
    }
    column[LEVEL] = SCARP_LOWEST_LEVEL - 1;
    column[PARTS] = column[NODES] = column[SIZE] = 1;
    column[AXIS] = 0;
}

/* Each occupied cube of the level below counts once. */
static void join(const halving *job, int level, const double *left, const double *right,
                 double *summary) {
    const int64_t space = job->space, at = first_column(job);
    const double before = left[at + LEVEL] == level ? left[at + PARTS] : 1,
                 after = right[at + LEVEL] == level ? right[at + PARTS] : 1;
    for (int64_t k = 0; k < at; k++) {
        summary[k] = k < space       ? fmin(left[k], right[k])
                     : k < 2 * space ? fmax(left[k], right[k])
                                     : towards(left[k], right[k], after / (before + after));
    }
    summary[at + LEVEL] = level;
    summary[at + PARTS] = before + after;
    summary[at + NODES] = left[at + NODES] + right[at + NODES];
}

/* Such a cube may go on in another group. */
static bool holds_divider(const halving *job, const double *place, int level) {
    bool holds = false;
    for (int64_t i = 0; i < job->divider_count; i++) {
        holds |=
            scarp_common_level((int)job->space, place, job->dividers + i * job->space) <= level;
    }
    return holds;
}

/* The axis that comes first in scarp_cube_order, or -1 for a single place. */
static int dividing_axis(int space, const double *low, const double *high, int level) {
    int axis = -1;
    for (int a = 0; a < space; a++) {
        if (low[a] < high[a] && is_beyond(high[a], low[a], high[a], level) &&
            (axis < 0 || level >= SCARP_LOWEST_LEVEL)) {
            axis = a;
        }
    }
    return axis;
}

/* Of rows it writes only the leaves, and of leaves the whole tree, depth first. */
// NOLINTNEXTLINE(misc-no-recursion): no deeper than there are levels and axes
static void summarise(halving *job, double *items, int64_t count, bool in_leaf, double *summary) {
    const int space = (int)job->space;
    const int64_t at = first_column(job), width = at + COLUMNS, slot = job->written;
    const bool of_rows = job->width != width;
    double *low = summary, *high = summary + space;
    enclose(job, items, count, low, high);
    const int level = count > 1 ? scarp_common_level(space, low, high) : SCARP_LOWEST_LEVEL;
    const int axis = dividing_axis(space, low, high, level - 1);
    const bool is_leaf =
        !in_leaf && (axis < 0 || (count <= job->most_rows && !holds_divider(job, low, level)));
    const bool is_written = is_leaf || !of_rows;
    job->written += is_written;
    if (axis >= 0) {
        double left[WIDEST] = {0}, right[WIDEST] = {0};
        const int64_t lower = halve(job, items, count, axis, low[axis], high[axis], level - 1);
        summarise(job, items, lower, in_leaf || is_leaf, left);
        summarise(job, items + lower * job->width, count - lower, in_leaf || is_leaf, right);
        join(job, level, left, right, summary);
        summary[at + SIZE] = (double)(job->written - slot);
        summary[at + AXIS] = axis;
    } else if (of_rows) {
        merge_rows(job, items, count, summary);
    } else {
        memcpy(summary, items, (size_t)width * sizeof *items);
    }
    if (is_written) {
        memcpy(job->out + slot * width, summary, (size_t)width * sizeof *summary);
    }
}

/* Sorts one or more items in the cubes' order, and returns the number of summaries: at most `count`
 * for rows, and twice that for leaves, whose `most_rows` is 0. */
SCARP_API int64_t scarp_private_summarise(int space, double *items, int64_t count, int64_t width,
                                          int64_t most_rows, const double *dividers,
                                          int64_t divider_count, double *out) {
    halving job = {space, width, most_rows, dividers, divider_count, NULL, 0};
    job.out = out;
    double root[WIDEST] = {0};
    summarise(&job, items, count, false, root);
    return job.written;
}

/* For each place, how many of the sorted dividers are not after it. */
SCARP_API void scarp_private_find_groups(int space, const double *places, int64_t count,
                                         const double *dividers, int64_t divider_count,
                                         uint64_t *groups) {
    for (int64_t i = 0; i < count; i++) {
        int64_t first = 0, end = divider_count;
        while (first < end) {
            const int64_t middle = (first + end) / 2;
            if (scarp_cube_order(space, dividers + middle * space, places + i * space) <= 0) {
                first = middle + 1;
            } else {
                end = middle;
            }
        }
        groups[i] = (uint64_t)first;
    }
}

/* A fork is an axis, the greatest coordinate that goes left, and the right child, or 0 if none. */
SCARP_API void scarp_private_find_leaves(int space, const double *places, int64_t count,
                                         const double (*forks)[3], uint64_t *leaves) {
    for (int64_t i = 0; i < count; i++) {
        int64_t at = 0;
        while (forks[at][2] > 0) {
            const double x = places[i * space + (int)forks[at][0]];
            at = x <= forks[at][1] ? at + 1 : (int64_t)forks[at][2];
        }
        leaves[i] = (uint64_t)at;
    }
}

SCARP_API void scarp_private_common_levels(int space, const double *places, int64_t count,
                                           const double *others, double *levels) {
    for (int64_t i = 0; i < count; i++) {
        levels[i] = scarp_common_level(space, places + i * space, others + i * space);
    }
}
