/* What the blends share: a candidate's depth in the support, and the way out for a result. */
#ifndef SCARP_CPU_SIMD_BLEND_OUTPUT_H
#define SCARP_CPU_SIMD_BLEND_OUTPUT_H

#include "cpu/kernels.h"
#include "cpu/simd/search/packet.h"
#include "cpu/simd/vec/exp_log.h"
#include "cpu/simd/vec/transpose.h"
#include "math/weight.h"

/* Hot loops are compiled for one form; the others ask form_of. */
typedef enum packet_form { FORM_NEAR, FORM_FAR, FORM_PER_LANE } packet_form;

SCARP_MATH packet_form form_of(const packet *p) {
    return p->lists ? FORM_PER_LANE : p->excess ? FORM_FAR : FORM_NEAR;
}

typedef struct support {
    lanes per_radius, per_gap;
} support;

SCARP_MATH support support_of(const packet *p, packet_form form) {
    return (support){(real)1 / lanes_sqrt(p->radius2),
                     form == FORM_NEAR ? lanes_of(0) : (real)1 / p->gap};
}

/* Writes the offsets of the queries from candidate j, and returns their squared length. */
SCARP_MATH lanes offset_from(const packet *p, packet_form form, int64_t j, lanes *offset) {
    if (form != FORM_PER_LANE) {
        return packet_offset_from_node(p, j, offset);
    }
    lanes distance2 = lanes_of(0);
    FOR_EACH_AXIS (a, space_of(p->space)) {
        offset[a] = p->lists->offset[a][j];
        distance2 += offset[a] * offset[a];
    }
    return distance2;
}

SCARP_MATH scarp_depth depth_at(const packet *p, const support *in, packet_form form, int64_t j,
                                lanes *offset) {
    lanes distance2 = offset_from(p, form, j, offset);
    return form == FORM_NEAR
               ? scarp_depth_near(distance2, in->per_radius)
               : scarp_depth_far(distance2, in->per_radius, (p->gap - p->excess[j]) * in->per_gap);
}

SCARP_MATH scarp_depth depth_of(const packet *p, const support *in, packet_form form, int64_t j) {
    lanes offset[SCARP_AXES];
    return depth_at(p, in, form, j, offset);
}

/* One field of candidate j's record. */
SCARP_MATH lanes field_of(const packet *p, packet_form form, int64_t j, const real *field,
                          int stride) {
    return form == FORM_PER_LANE
               ? gather_field(field, stride, &p->lists->node[0][j], NEIGHBOUR_STRIDE)
               : lanes_of(field[(size_t)p->node[j] * stride]);
}

static lanes nearest_distance2(packet p) {
    lanes nearest2 = lanes_of(REAL_MAX);
    FOR_EACH_CANDIDATE (&p, j) {
        lanes offset[SCARP_AXES];
        nearest2 = lanes_min(nearest2, offset_from(&p, form_of(&p), j, offset));
    }
    return nearest2;
}

/* 0 in the lanes that may have an answer, and NaN in those too far from every node. A node at
 * exactly the distance is within it, whatever round-off says. */
SCARP_MATH lanes distance_mask(const packet *p, const scarp_options *options) {
    if (options->max_distance == INFINITY) {
        return lanes_of(0);
    }
    double limit = options->max_distance * p->unit;
    real limit2 = (real)fmin(limit * limit * (1 + SCARP_TIE_GUARD), REAL_MAX);
    return lanes_select(nearest_distance2(*p) > lanes_of(limit2), lanes_of(NAN), lanes_of(0));
}

/* Whether a lane has a sum of weights outside [low, high] although it has neighbours. */
SCARP_MATH bool needs_logarithms(const packet *p, lanes weights, real low, real high) {
    lane_bits unsound = ~((weights >= lanes_of(low)) & (weights <= lanes_of(high)));
    return lanes_where(unsound) &&
           (p->excess || lanes_where(unsound & (nearest_distance2(*p) < p->radius2)));
}

/* scarp_value_restored, in vectors. */
SCARP_MATH void restore_values(const cpu_channel *channel, lanes stored, doubles *answers) {
    doubles_from_lanes(stored, answers);
    for (int half = 0; half < HALVES; half++) {
        answers[half] =
            (answers[half] * (channel->frame.unscale * 0.5) + channel->frame.centre * 0.5) * 2;
    }
}

SCARP_MATH void write_answers(const packet *p, const scarp_array *out, const cpu_channel *channel,
                              lanes stored) {
    doubles answers[HALVES];
    restore_values(channel, stored, answers);
    char *column = (char *)out->data + channel->column * out->column_stride;
    const int64_t stride = out->row_stride;
    const int64_t *row = p->row;
    double answer[LANES];
    memcpy(answer, answers, sizeof answer);
    if (out->type == SCARP_FLOAT64) {
        for (int lane = 0; lane < p->count; lane++) {
            *(double *)(column + row[lane] * stride) = answer[lane];
        }
        return;
    }
    float narrow[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        narrow[lane] = (float)answer[lane];
    }
    if (p->count == LANES) {
#pragma GCC unroll 16
        for (int lane = 0; lane < LANES; lane++) {
            *(float *)(column + row[lane] * stride) = narrow[lane];
        }
        return;
    }
    for (int lane = 0; lane < p->count; lane++) {
        *(float *)(column + row[lane] * stride) = narrow[lane];
    }
}

/* Whether a channel and the next three are floats side by side in the output. */
SCARP_MATH bool starts_packed_quad(const scarp_array *out, const cpu_channel *channel) {
    return !SCARP_DOUBLE && channel->adjacent >= QUAD && out->type == SCARP_FLOAT32 &&
           out->column_stride == sizeof(float);
}

SCARP_MATH void write_packed_quad(const packet *p, const scarp_array *out, const cpu_channel *first,
                                  const lanes *stored) {
    lanes made[QUAD];
    FOR_EACH_UNROLLED (c, QUAD) {
        doubles answers[HALVES];
        restore_values(first + c, stored[c], answers);
        made[c] = lanes_from_doubles(answers);
    }
    scatter_quad((real *)out->data + first->column, out->row_stride / (int64_t)sizeof(real), p->row,
                 p->count, made);
}

#endif
