/* How sharp's numbers for a node lie in memory, padded to whole quads. */
#ifndef SCARP_CPU_SIMD_FIT_RECORD_LAYOUT_H
#define SCARP_CPU_SIMD_FIT_RECORD_LAYOUT_H

#include "cpu/simd/config.h"
#include "cpu/simd/vec/transpose.h"
#include "math/gap.h"

/* A record ends with the inverse radius of the node's stencil, which the blend needs with it. A
 * draft is an offer, then that, the node's value and its narrowness, so that one read fetches all
 * of them. */
#define SHARP_PER_RADIUS(space) SCARP_RECORD_SIZE(space)
#define SHARP_RECORD(space) WHOLE_QUADS(SCARP_RECORD_SIZE(space) + 1)
#define DRAFT_PER_RADIUS(space) SCARP_OFFER_SIZE(space)
#define DRAFT_VALUE(space) (SCARP_OFFER_SIZE(space) + 1)
#define DRAFT_NARROWNESS(space) (SCARP_OFFER_SIZE(space) + 2)
#define SHARP_DRAFT(space) WHOLE_QUADS(SCARP_OFFER_SIZE(space) + 3)
enum { MOST_RECORD = WHOLE_QUADS(SCARP_RECORD_MAX_SIZE + 1), MOST_DRAFT = SHARP_DRAFT(SCARP_AXES) };

/* A node is plain if its ballot is just its share and its polynomial, as far as this many stencil
 * radii, and it cannot make the voters thin. Any other has its inverse radius negated. */
#define PLAIN_REACH ((real)1.5)

SCARP_MATH lanes signed_per_radius(const lanes *record, int space, lanes per_radius) {
    const lanes *terms = record + SCARP_RECORD_TERMS, *tilt = record + SCARP_RECORD_TILT(space);
    lane_bits is_plain = (record[SCARP_RECORD_SPAN] >= lanes_of(PLAIN_REACH)) &
                         (record[SCARP_RECORD_NARROWNESS] <=
                          lanes_of((real)SCARP_THIN_VOTERS(dimensions_of(space))));
    lanes most_rise = lanes_of(0);
    FOR_EACH_UNROLLED (t, SCARP_SHARP_TERMS(space)) {
        most_rise += lanes_abs(terms[t]) * (t < space ? PLAIN_REACH : PLAIN_REACH * PLAIN_REACH);
    }
    FOR_EACH_AXIS (a, space) {
        is_plain &= tilt[a] == lanes_of(0);
    }
    is_plain &= (record[SCARP_RECORD_VALUE] - most_rise >= record[SCARP_RECORD_LOW]) &
                (record[SCARP_RECORD_VALUE] + most_rise <= record[SCARP_RECORD_HIGH]);
    return lanes_select(is_plain, per_radius, -per_radius);
}

#endif
