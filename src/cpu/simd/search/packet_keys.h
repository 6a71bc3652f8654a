/* The keys of a packet's candidates, whose k-th smallest gives each lane's squared radius. */
#ifndef SCARP_CPU_SIMD_SEARCH_PACKET_KEYS_H
#define SCARP_CPU_SIMD_SEARCH_PACKET_KEYS_H

#include "cpu/simd/search/packet.h"
#include "cpu/simd/search/select_kth.h"

/* A tagged key has its candidate's place in the list for its last bits, so selecting keys also says
 * whose they were. Squared distances that differ by under 1e-5 may then change places. */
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

/* A node's margin, in a packet whose packet_per_length is given. */
SCARP_MATH lanes local_margin(lanes node_radius, real per_length) {
    lanes h = node_radius * per_length;
    return h * (real)(SCARP_SUPPORT_MARGIN * COORD_ONE * COORD_ONE) * h;
}

/* Those of `count` candidates from `first` on. Pads the list with a node that exists. */
SCARP_MATH void find_margins(real *margin, candidates *list, int first, int count, const packet *p,
                             const real *node_radius) {
    const real per_length = packet_per_length(p);
    STORE(list->node + first + count, (node_lanes){0});
    for (int j = 0; j < count; j += LANES) {
        STORE(margin + j,
              local_margin(gather_field(node_radius, 1, list->node + first + j, 1), per_length));
    }
}

/* Takes in the packet's candidates from `first` on, which lie in `list`. */
static lanes select_from(selection *r, const packet *whole, candidates *list, int first) {
    lanes keys[LIST_LIMIT + SCARP_MAX_NEIGHBOURS + LANES];
    const packet p = *whole;
    const int count = p.size - first;
    if (p.list == LIST_SELECTED) {
        lane_words tag = (lane_words){0} + (real_word)first;
#pragma GCC unroll 2
        for (int i = 0; i < count; i++, tag += 1) {
            keys[i] = tag_key(packet_distance2(&p, first + i), tag);
        }
        return untagged(select_kth(r, keys, count));
    }
    if (!r->node_radius) {
#pragma GCC unroll 2
        for (int i = 0; i < count; i++) {
            keys[i] = packet_distance2(&p, first + i);
        }
        return select_kth(r, keys, count);
    }
    real margin[LIST_LIMIT + LANES];
    find_margins(margin, list, (int)(p.node - list->node) + first, count, &p, r->node_radius);
#pragma GCC unroll 2
    for (int i = 0; i < count; i++) {
        keys[i] = (p.form == FORM_FAR ? p.excess[first + i] : packet_distance2(&p, first + i)) +
                  margin[i];
    }
    return select_kth(r, keys, count);
}

static lanes select_from_all(selection *r, packet *p, candidates *list) {
    lanes kth = lanes_of(REAL_MAX);
    r->fresh = true;
    FOR_EACH_CHUNK (p) {
        kth = select_from(r, p, list, 0);
    }
    return kth;
}

#endif
