/* What the blends share: a candidate's depth in the support, and the way out for a result. */
#ifndef SCARP_CPU_SIMD_ANSWER_H
#define SCARP_CPU_SIMD_ANSWER_H

#include "cpu/kernels.h"
#include "cpu/simd/tile.h"
#include "cpu/simd/transpose.h"
#include "math/weight.h"

/* Hot loops are compiled for one form; the others ask form_of. */
typedef enum tile_form { FORM_NEAR, FORM_FAR, FORM_APART } tile_form;

SCARP_MATH tile_form form_of(const tile *t) {
    return t->own ? FORM_APART : t->excess ? FORM_FAR : FORM_NEAR;
}

typedef struct support {
    lanes per_radius, per_gap;
} support;

SCARP_MATH support support_of(const tile *t, tile_form form) {
    return (support){(real)1 / lanes_sqrt(t->radius2),
                     form == FORM_NEAR ? lanes_of(0) : (real)1 / t->gap};
}

/* Writes the offsets of the queries from candidate j, and returns their squared length. */
SCARP_MATH lanes offset_from(const tile *t, tile_form form, int64_t j, lanes *offset) {
    if (form != FORM_APART) {
        return tile_offset_from_node(t, j, offset);
    }
    lanes distance2 = lanes_of(0);
    FOR_EACH_AXIS (a, space_of(t->space)) {
        offset[a] = t->own->offset[a][j];
        distance2 += offset[a] * offset[a];
    }
    return distance2;
}

SCARP_MATH scarp_depth depth_at(const tile *t, const support *in, tile_form form, int64_t j,
                                lanes *offset) {
    lanes distance2 = offset_from(t, form, j, offset);
    return form == FORM_NEAR
               ? scarp_depth_near(distance2, in->per_radius)
               : scarp_depth_far(distance2, in->per_radius, (t->gap - t->excess[j]) * in->per_gap);
}

SCARP_MATH scarp_depth depth_of(const tile *t, const support *in, tile_form form, int64_t j) {
    lanes offset[SCARP_AXES];
    return depth_at(t, in, form, j, offset);
}

/* One field of candidate j's record. */
SCARP_MATH lanes field_of(const tile *t, tile_form form, int64_t j, const real *field, int stride) {
    return form == FORM_APART ? gather_field(field, stride, &t->own->node[0][j], OWN_STRIDE)
                              : lanes_of(field[(size_t)t->node[j] * stride]);
}

static lanes nearest_distance2(tile t) {
    lanes nearest2 = lanes_of(REAL_MAX);
    FOR_EACH_CANDIDATE (&t, j) {
        lanes offset[SCARP_AXES];
        nearest2 = lanes_min(nearest2, offset_from(&t, form_of(&t), j, offset));
    }
    return nearest2;
}

/* 0 in the lanes that may have an answer, and NaN in those too far from every node. A node at
 * exactly the distance is within it, whatever round-off says. */
SCARP_MATH lanes distance_veto(const tile *t, const scarp_options *options) {
    if (options->max_distance == INFINITY) {
        return lanes_of(0);
    }
    double limit = options->max_distance * t->unit;
    real limit2 = (real)fmin(limit * limit * (1 + SCARP_TIE_GUARD), REAL_MAX);
    return lanes_select(nearest_distance2(*t) > lanes_of(limit2), lanes_of(NAN), lanes_of(0));
}

/* Whether a lane has a sum of weights outside [low, high] although it has neighbours. */
SCARP_MATH bool needs_logarithms(const tile *t, lanes weights, real low, real high) {
    lane_bits unsound = ~((weights >= lanes_of(low)) & (weights <= lanes_of(high)));
    return lanes_where(unsound) &&
           (t->excess || lanes_where(unsound & (nearest_distance2(*t) < t->radius2)));
}

/* scarp_value_restored, in vectors. */
SCARP_MATH void restore_values(const cpu_channel *channel, lanes stored, doubles *answers) {
    doubles_from_lanes(stored, answers);
    for (int half = 0; half < HALVES; half++) {
        answers[half] =
            (answers[half] * (channel->frame.unscale * 0.5) + channel->frame.centre * 0.5) * 2;
    }
}

SCARP_MATH void write_answers(const tile *t, const scarp_array *out, const cpu_channel *channel,
                              lanes stored) {
    doubles answers[HALVES];
    restore_values(channel, stored, answers);
    char *column = (char *)out->data + channel->column * out->column_stride;
    const int64_t stride = out->row_stride;
    const int64_t *row = t->row;
    double answer[LANES];
    memcpy(answer, answers, sizeof answer);
    if (out->type == SCARP_FLOAT64) {
        for (int lane = 0; lane < t->count; lane++) {
            *(double *)(column + row[lane] * stride) = answer[lane];
        }
        return;
    }
    float narrow[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        narrow[lane] = (float)answer[lane];
    }
    if (t->count == LANES) {
#pragma GCC unroll 16
        for (int lane = 0; lane < LANES; lane++) {
            *(float *)(column + row[lane] * stride) = narrow[lane];
        }
        return;
    }
    for (int lane = 0; lane < t->count; lane++) {
        *(float *)(column + row[lane] * stride) = narrow[lane];
    }
}

/* Whether a channel and the next three are floats side by side in the output. */
SCARP_MATH bool starts_packed_quad(const scarp_array *out, const cpu_channel *channel) {
    return !SCARP_DOUBLE && channel->run >= QUAD && out->type == SCARP_FLOAT32 &&
           out->column_stride == sizeof(float);
}

SCARP_MATH void write_packed_quad(const tile *t, const scarp_array *out, const cpu_channel *first,
                                  const lanes *stored) {
    lanes made[QUAD];
    FOR_EACH_UNROLLED (c, QUAD) {
        doubles answers[HALVES];
        restore_values(first + c, stored[c], answers);
        made[c] = lanes_from_doubles(answers);
    }
    scatter_quad((real *)out->data + first->column, out->row_stride / (int64_t)sizeof(real), t->row,
                 t->count, made);
}

#endif
