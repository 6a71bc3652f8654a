/* How sharp's numbers for a node lie in memory, padded to whole quads. */
#ifndef SCARP_CPU_SIMD_FIT_RECORD_LAYOUT_H
#define SCARP_CPU_SIMD_FIT_RECORD_LAYOUT_H

#include "cpu/simd/config.h"
#include "cpu/simd/vec/transpose.h"
#include "math/sharp_record.h"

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

#endif
