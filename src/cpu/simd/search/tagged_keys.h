/* A tagged key has its candidate's place in the list for its last bits, so ranking keys also says
 * whose they were. Squared distances that differ by under 1e-5 may then change places. */
#ifndef SCARP_CPU_SIMD_SEARCH_TAGGED_KEYS_H
#define SCARP_CPU_SIMD_SEARCH_TAGGED_KEYS_H

#include "cpu/simd/vec/local_coords.h"

enum { TAG_LIMIT = SCARP_AXES == 2 ? 256 : 512 };

/* Raised by this, a local squared distance has one of 16 exponents, and spares the top bits. */
#define TAG_BIAS ((real)(COORD_ONE * COORD_ONE / 8192))
enum { SPARED_BITS = 3 };

/* What makes the shifted bits a normal number again. */
SCARP_MATH lane_words tag_base(void) {
    return (lane_words)lanes_of(1) - ((lane_words)lanes_of(TAG_BIAS) << SPARED_BITS);
}

SCARP_MATH lanes tag_key(lanes distance2, lane_words tag) {
    lane_words shifted = (lane_words)(distance2 + TAG_BIAS) << SPARED_BITS;
    return (lanes)((shifted & ~(real_word)(TAG_LIMIT - 1)) + (tag_base() + tag));
}

SCARP_MATH lane_words tag_of(lanes key) { return (lane_words)key & (TAG_LIMIT - 1); }

/* No less than the squared distance that the key was made of. */
SCARP_MATH lanes untagged(lanes key) {
    lane_words rise = ((lane_words)key | (TAG_LIMIT - 1)) + 1 - (lane_words)lanes_of(1);
    return (lanes)((rise >> SPARED_BITS) + (lane_words)lanes_of(TAG_BIAS)) - TAG_BIAS;
}

#endif
