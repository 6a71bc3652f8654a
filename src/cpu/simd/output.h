/* The one place where results are written to the caller's arrays. */
#ifndef SCARP_CPU_SIMD_OUTPUT_H
#define SCARP_CPU_SIMD_OUTPUT_H

#include "cpu/kernels.h"
#include "cpu/simd/config.h"
#include "cpu/simd/vec/doubles.h"
#include "cpu/simd/vec/transpose.h"

/* What a blend makes of one channel at a packet's queries, in the units that values are stored in.
 */
typedef struct answers {
    lanes value;
    lanes base; /* that it is relative to, in a split frame */
} answers;

/* NULL unless the channel's frame is split. */
SCARP_MATH const real *bases_of(const cpu_channel *channel) {
    return !SCARP_DOUBLE && channel->frame.is_split ? channel->bases : NULL;
}

typedef struct destination {
    const scarp_array *out;
    const int64_t *row;
    int count;
    lanes mask; /* added to every answer: NaN where there is to be none, and else 0 */
} destination;

__attribute__((cold, noinline)) static doubles exponentials(doubles logarithms) {
    for (int lane = 0; lane < DOUBLES; lane++) {
        logarithms[lane] = exp(logarithms[lane]);
    }
    return logarithms;
}

/* scarp_value_restored, in vectors. */
SCARP_MATH void restore_values(const destination *to, const cpu_channel *channel, answers made,
                               doubles *values) {
    const scarp_value_frame *frame = &channel->frame;
    const doubles low = doubles_of(scarp_least_answer(frame->low, to->out->type));
    const doubles high = doubles_of(-scarp_least_answer(-frame->high, to->out->type));
    doubles bases[HALVES] = {0};
    doubles_from_lanes(made.value + to->mask, values);
    if (bases_of(channel)) {
        doubles_from_lanes(made.base, bases);
    }
    for (int half = 0; half < HALVES; half++) {
        doubles value =
            ((values[half] + bases[half]) * (frame->unscale * 0.5) + frame->centre * 0.5) * 2;
        value = frame->kind == SCARP_LOG ? exponentials(value) : value;
        values[half] = doubles_min(high, doubles_max(low, value)); /* in this order NaN stays */
    }
}

/* Whether the answers can go to the caller without becoming doubles, which is faster. */
SCARP_MATH bool stays_float(const scarp_array *out, const cpu_channel *channel) {
    return !SCARP_DOUBLE && channel->floats.is_exact && out->type == SCARP_FLOAT32;
}

SCARP_MATH lanes restored_floats(const cpu_channel *channel, lanes stored) {
    const cpu_float_frame *frame = &channel->floats;
    return lanes_min(lanes_of(frame->high),
                     lanes_max(lanes_of(frame->low), stored * frame->unscale));
}

SCARP_MATH void write_floats(const destination *to, const scarp_array *out, int column,
                             lanes numbers) {
    char *start = (char *)out->data + column * out->column_stride;
    const int64_t stride = out->row_stride, *row = to->row;
    real each[LANES];
    STORE(each, numbers);
#pragma GCC unroll 16
    for (int lane = 0; lane < LANES; lane++) {
        *(float *)(start + row[lane] * stride) = (float)each[lane];
    }
}

SCARP_MATH void write_column(const destination *to, const scarp_array *out, int column,
                             const doubles *numbers) {
    if (!SCARP_DOUBLE && out->type == SCARP_FLOAT32 && to->count == LANES) {
        write_floats(to, out, column, lanes_from_doubles(numbers));
        return;
    }
    const scarp_array array = *out;
    double wide[LANES];
    memcpy(wide, numbers, sizeof wide);
    for (int lane = 0; lane < to->count; lane++) {
        scarp_array_set(&array, to->row[lane], column, wide[lane]);
    }
}

SCARP_MATH void write_answers(const destination *to, const cpu_channel *channel, answers made) {
    assert(channel->column < to->out->columns && to->row[to->count - 1] < to->out->rows);
    if (stays_float(to->out, channel) && to->count == LANES) {
        write_floats(to, to->out, channel->column, restored_floats(channel, made.value + to->mask));
        return;
    }
    doubles values[HALVES];
    restore_values(to, channel, made, values);
    write_column(to, to->out, channel->column, values);
}

static void leave_unanswered(const cpu_job *job, const int64_t *row, int count) {
    for (int i = 0; i < count; i++) {
        cpu_leave_unanswered(job, row[i]);
    }
}

/* Two faster forms, for values alone. This one takes a channel and the next three, if they are
 * floats side by side. */
SCARP_MATH bool can_write_quad(const scarp_array *out, const cpu_channel *channel) {
    bool can = channel->adjacent >= QUAD && out->column_stride == sizeof(float);
    FOR_EACH_UNROLLED (c, QUAD) {
        can = can && stays_float(out, channel + c);
    }
    return can;
}

SCARP_MATH void write_quad(const destination *to, const cpu_channel *first, const lanes *stored) {
    lanes made[QUAD];
    FOR_EACH_UNROLLED (c, QUAD) {
        made[c] = restored_floats(first + c, stored[c] + to->mask);
    }
    scatter_quad((real *)to->out->data + first->column, to->out->row_stride / (int64_t)sizeof(real),
                 to->row, to->count, made);
}

/* And this one consecutive rows, from every `stride`-th of `stored`. */
SCARP_MATH void write_rows(const cpu_job *job, int64_t row, int count, const real *stored,
                           size_t stride) {
    const scarp_value_frame frame = job->leader->frame;
    const scarp_array out = *job->out;
    const int column = job->leader->column;
    if (stays_float(&out, job->leader) && out.row_stride == sizeof(float)) {
        const cpu_float_frame floats = job->leader->floats;
        float *to = (float *)((char *)out.data + column * out.column_stride) + row;
        for (int i = 0; i < count; i++) {
            const float value = (float)stored[i * stride] * floats.unscale;
            const float raised = floats.low > value ? floats.low : value;
            to[i] = floats.high < raised ? floats.high : raised;
        }
        return;
    }
    const double low = scarp_least_answer(frame.low, out.type),
                 high = -scarp_least_answer(-frame.high, out.type);
    for (int i = 0; i < count; i++) {
        scarp_array_set(&out, row + i, column,
                        scarp_value_restored(&frame, stored[i * stride], low, high));
    }
}

/* Writes to each row that was merged into the node. */
static void write_for_node(const cpu_job *job, int64_t node, int column, double value) {
    const cpu_points *points = job->node_set->bvh.points;
    int64_t at = cpu_leaf_start(points, node / CPU_LEAF);
    for (int before = 0; before < node % CPU_LEAF; before++) {
        at = cpu_next_point(points, at);
    }
    for (int64_t end = cpu_next_point(points, at); at < end; at++) {
        scarp_array_set(job->out, points->order[at] & CPU_ROW, column, value);
    }
}

#endif
