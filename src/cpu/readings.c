#include "cpu/readings.h"

#include "math/readings.h"

enum { PREFETCH_AHEAD = 32 };

typedef struct tally {
    scarp_extremes extremes;
    int64_t infinite;
} tally;

typedef struct loading {
    cpu_channel *channel;
    const cpu_points *points;
    scarp_array column;
    int slices;
    tally *tallies; /* per slice */
    const scarp_array *values;
    const scarp_coding *coding; /* NULL if it is plain */
} loading;

static double coded_reading(const loading *job, int64_t row) {
    const double reading = scarp_array_get(&job->column, row, 0);
    bool is_whole = true;
    for (int i = 0; i < job->coding->linked_count; i++) {
        is_whole = is_whole && isfinite(scarp_array_get(job->values, row, job->coding->linked[i]));
    }
    return !isfinite(reading) ? reading : is_whole ? scarp_coded(job->coding, reading) : NAN;
}

static double majority_label(const loading *job, int64_t from, int64_t to) {
    scarp_majority majority = {0};
    for (int round = 0; round < 2; round++) {
        for (int64_t at = from; at < to; at++) {
            scarp_majority_add(&majority, round,
                               scarp_array_get(&job->column, job->points->order[at] & CPU_ROW, 0));
        }
    }
    return scarp_majority_label(&majority);
}

/* The mean of the finite readings in rows [from, to) of the order, or NaN. */
static inline double merged_reading(const loading *job, int64_t from, int64_t to,
                                    int64_t *infinite) {
    double mean = NAN;
    int64_t count = 0;
    for (int64_t at = from; at < to; at++) {
        const int64_t row = job->points->order[at] & CPU_ROW;
        double reading =
            job->coding ? coded_reading(job, row) : scarp_array_get(&job->column, row, 0);
        if (isfinite(reading)) {
            count++;
            mean = count == 1 ? reading : scarp_running_mean(mean, reading, count);
        } else {
            *infinite += !isnan(reading);
        }
    }
    return job->coding && job->coding->kind == SCARP_LABEL && count > 1
               ? majority_label(job, from, to)
               : mean;
}

static int64_t first_node(const loading *job, int64_t slice) {
    int64_t leaves = cpu_div_up(job->points->count, CPU_LEAF);
    return cpu_min(cpu_slice_start(leaves, job->slices, slice) * CPU_LEAF, job->points->count);
}

static void measure_slice(const void *context, int64_t slice) {
    const loading job = *(const loading *)context;
    const cpu_points *points = job.points;
    int64_t first = first_node(&job, slice);
    int64_t end = first_node(&job, slice + 1);
    const double negligible = scarp_negligible_in(job.column.type == SCARP_FLOAT32);
    tally seen = {0};
    scarp_extremes_begin(&seen.extremes);
    if (points->count == points->rows && !job.coding) {
        /* Each row is a node, so they can be read in the order of memory. */
        for (int64_t row = first; row < end; row++) {
            double reading = scarp_array_get(&job.column, row, 0);
            if (isfinite(reading)) {
                scarp_extremes_add(&seen.extremes, reading, negligible);
            } else {
                seen.infinite += !isnan(reading);
            }
        }
    } else if (first < end) {
        for (int64_t node = first, at = cpu_leaf_start(points, first / CPU_LEAF); node < end;
             node++) {
            int64_t next = cpu_next_point(points, at);
            double reading = merged_reading(&job, at, next, &seen.infinite);
            if (!isnan(reading)) {
                scarp_extremes_add(&seen.extremes, reading, negligible);
            }
            at = next;
        }
    }
    job.tallies[slice] = seen;
}

/* `plain` if each row is a node of its own. */
SCARP_MATH void store_nodes(const loading *given, int64_t slice, bool plain, bool in_double,
                            bool is_split) {
    const loading job = *given;
    const cpu_points points = *job.points;
    const scarp_value_frame frame = job.channel->frame;
    const int record_reals = job.channel->record_reals;
    bool with_factor = record_reals == CPU_CONSTANT_RECORD;
    void *records = job.channel->records;
    int64_t first = first_node(&job, slice);
    int64_t end = first_node(&job, slice + 1);
    int64_t at = first < end ? cpu_leaf_start(&points, first / CPU_LEAF) : 0;
    int64_t infinite = 0;
    for (; first < end; first += CPU_LEAF) {
        const int size = (int)cpu_min(end - first, CPU_LEAF);
        for (int i = 0; i < CPU_LEAF && at + PREFETCH_AHEAD + CPU_LEAF <= points.placed; i++) {
            int64_t coming = points.order[at + PREFETCH_AHEAD + i] & CPU_ROW;
            __builtin_prefetch((const char *)job.column.data + coming * job.column.row_stride);
        }
        unsigned members = (1U << size) - 1;
        for (int i = 0; i < size; i++) {
            int64_t next = plain ? at + 1 : cpu_next_point(&points, at);
            double reading = plain ? scarp_array_get(&job.column, points.order[at], 0)
                                   : merged_reading(&job, at, next, &infinite);
            at = next;
            if (!isfinite(reading)) {
                members &= ~(1U << i);
                continue;
            }
            double stored = scarp_value_stored(&frame, reading);
            int64_t head = (first + i) * record_reals;
            if (is_split) {
                ((float *)job.channel->bases)[first + i] = (float)stored;
                stored -= (float)stored;
            }
            /* The factor is shepard's; weno's fit replaces it. */
            if (in_double) {
                ((double *)records)[head + with_factor] = 1;
                ((double *)records)[head] = stored;
            } else {
                ((float *)records)[head + with_factor] = 1;
                ((float *)records)[head] = (float)stored;
            }
        }
        job.channel->own.bvh.members[first / CPU_LEAF] = (uint16_t)members;
    }
}

static void store_slice(const void *context, int64_t slice) {
    const loading *job = context;
    bool in_double = job->points->setup->options.precision == SCARP_PRECISION_DOUBLE;
    bool is_split = job->channel->frame.is_split;
    if (job->points->count != job->points->placed || in_double || job->coding) {
        store_nodes(job, slice, false, in_double, is_split);
    } else if (is_split) {
        store_nodes(job, slice, true, false, true);
    } else {
        store_nodes(job, slice, true, false, false);
    }
}

static int offset_votes(const scarp_array *column) {
    int votes = 0;
    for (int pair = 0; pair < SCARP_OFFSET_PAIRS && column->rows > 0; pair++) {
        votes += scarp_offset_vote(
            scarp_array_get(column, scarp_voting_row(2 * pair, column->rows), 0),
            scarp_array_get(column, scarp_voting_row(2 * pair + 1, column->rows), 0));
    }
    return votes;
}

static cpu_float_frame float_frame_of(const scarp_value_frame *frame) {
    return (cpu_float_frame){!frame->is_split && frame->centre == 0 && frame->kind != SCARP_LOG &&
                                 isnormal((float)frame->unscale),
                             (float)frame->unscale,
                             (float)scarp_least_answer(frame->low, SCARP_FLOAT32),
                             (float)-scarp_least_answer(-frame->high, SCARP_FLOAT32)};
}

scarp_status cpu_load_readings(cpu_channel *channel, const cpu_points *points,
                               const scarp_array *values, const scarp_channel_options *options,
                               const scarp_coding *coding, int64_t *infinite, scarp_error *error) {
    tally tallies[CPU_MAX_SLICES];
    loading job = {channel,
                   points,
                   *values,
                   cpu_slice_count(points->setup, points->count),
                   tallies,
                   values,
                   coding->is_plain ? NULL : coding};
    if (values->rows > 0) {
        job.column.data = (char *)values->data + channel->column * values->column_stride;
    }
    const scarp_span start = {0, 0};
    SCARP_TRY(scarp_run_slices(points->setup, job.slices, measure_slice, &job, start, error));
    for (int slice = 1; slice < job.slices; slice++) {
        scarp_extremes_merge(&tallies[0].extremes, &tallies[slice].extremes);
        tallies[0].infinite += tallies[slice].infinite;
    }
    channel->frame = scarp_value_frame_of(&tallies[0].extremes, points->setup, options,
                                          values->type, offset_votes(&job.column));
    channel->floats = float_frame_of(&channel->frame);
    channel->own.bvh.present = tallies[0].extremes.count;
    *infinite = tallies[0].infinite;
    return scarp_run_slices(points->setup, job.slices, store_slice, &job, start, error);
}
