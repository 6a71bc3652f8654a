/* What the blends share: where a candidate lies in each query's support. Hot loops pass a constant
 * `form`, and the others the packet's. */
#ifndef SCARP_CPU_SIMD_BLEND_SUPPORT_H
#define SCARP_CPU_SIMD_BLEND_SUPPORT_H

#include "cpu/simd/output.h"
#include "cpu/simd/search/packet.h"
#include "cpu/simd/vec/exp_log.h"
#include "math/weight.h"

typedef struct support {
    lanes radius, per_radius, per_gap;
} support;

SCARP_MATH support support_of(const packet *p, packet_form form) {
    const lanes radius = lanes_sqrt(p->radius2);
    return (support){radius, (real)1 / radius, form == FORM_NEAR ? lanes_of(0) : (real)1 / p->gap};
}

/* Writes the offsets of the queries from candidate j, and returns their squared length. */
SCARP_MATH lanes offset_from(const packet *p, packet_form form, int64_t j, lanes *offset) {
    if (form != FORM_PER_LANE) {
        return packet_offset(p, j, true, offset);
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
        nearest2 = lanes_min(nearest2, offset_from(&p, p.form, j, offset));
    }
    return nearest2;
}

/* In a split frame, a blend works relative to the base of each query's nearest node. */
typedef struct base_offsets {
    const real *bases; /* NULL in any other frame */
    lanes nearest;
} base_offsets;

SCARP_MATH lanes nearest_base_as(packet p, packet_form form, const real *bases) {
    lanes base = lanes_of(0), least = lanes_of(INFINITY);
    FOR_EACH_CHUNK (&p) {
        for (int nth = 0; nth < p.size; nth++) {
            const int64_t j = place_of(&p, p.list == LIST_INDEXED, nth);
            lanes offset[SCARP_AXES];
            const lanes key = form == FORM_NEAR ? offset_from(&p, form, j, offset) : p.excess[j];
            base = lanes_select(key < least, field_of(&p, form, j, bases, 1), base);
            least = lanes_min(key, least);
        }
    }
    return base;
}

static lanes nearest_base(const packet *p, const real *bases) {
    return p->form == FORM_NEAR ? nearest_base_as(*p, FORM_NEAR, bases)
                                : nearest_base_as(*p, p->form, bases);
}

SCARP_MATH base_offsets base_offsets_of(const packet *p, const cpu_channel *channel) {
    const real *bases = bases_of(channel);
    return (base_offsets){bases, bases ? nearest_base(p, bases) : lanes_of(0)};
}

/* `own` is a number relative to candidate j's own base. */
SCARP_MATH lanes rebased(const packet *p, packet_form form, int64_t j, const base_offsets *from,
                         lanes own) {
    return !SCARP_DOUBLE && from->bases
               ? own + (field_of(p, form, j, from->bases, 1) - from->nearest)
               : own;
}

/* A node at exactly the greatest distance is within it, whatever round-off says. */
SCARP_MATH destination destination_of(const packet *p, const cpu_job *job) {
    destination to = {job->out, p->row, p->count, lanes_of(0)};
    if (job->setup->options.max_distance < INFINITY) {
        const double limit = job->setup->options.max_distance * p->unit;
        const real limit2 = (real)fmin(limit * limit * (1 + SCARP_TIE_GUARD), REAL_MAX);
        to.mask = lanes_select(nearest_distance2(*p) > lanes_of(limit2), lanes_of(NAN), to.mask);
    }
    return to;
}

/* Whether a lane has a sum of weights outside [low, high] although it has neighbours. */
SCARP_MATH bool needs_logarithms(const packet *p, lanes weights, real low, real high) {
    lane_bits unsound = ~((weights >= lanes_of(low)) & (weights <= lanes_of(high)));
    return lanes_where(unsound) &&
           (p->form != FORM_NEAR || lanes_where(unsound & (nearest_distance2(*p) < p->radius2)));
}

#endif
