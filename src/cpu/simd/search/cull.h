/* Culls a list of candidates to those near a smaller box of queries. */
#ifndef SCARP_CPU_SIMD_SEARCH_CULL_H
#define SCARP_CPU_SIMD_SEARCH_CULL_H

#include "cpu/simd/bvh/range_query.h"

/* The same in every lane. */
typedef struct local_box {
    coords low[SCARP_AXES], high[SCARP_AXES];
} local_box;

/* Part of a list. */
typedef struct sublist {
    int begin, size;
} sublist;

/* The first aligned place after a sublist and the vector that may be written at its end. */
SCARP_MATH int room_after(sublist taken) {
    return taken.begin + (int)cpu_div_up(taken.size + LANES, LANES) * LANES;
}

/* Squared distances from a box: above `beyond2`, unless that is negative, and at most `within2`. */
typedef struct shell {
    real beyond2, within2;
} shell;

/* A bit for each lane that is in it. */
SCARP_MATH unsigned in_shell(lanes distance2, shell wanted) {
    const unsigned within = lanes_at_most(distance2, lanes_of(wanted.within2));
    return __builtin_constant_p(wanted.beyond2)
               ? within
               : within & lanes_below(lanes_of(wanted.beyond2), distance2);
}

/* From the box to the vector of candidates at `j`. */
SCARP_MATH lanes box_distance2(const candidates *list, int space, const local_box *box, size_t j) {
    lanes distance2 = lanes_of(0);
    FOR_EACH_AXIS (a, space) {
        coords at = LOAD(coords, list->at[a] + j);
        coords inside = coords_min(coords_max(at, box->low[a]), box->high[a]);
        lanes apart = lanes_from_coords(coords_difference(at, inside));
        distance2 = a == 0 ? apart * apart : distance2 + apart * apart;
    }
    return distance2;
}

/* Copies those of the vector of candidates at `j` that are `listed` and in the shell to `next`, and
 * returns the next free place. */
SCARP_MATH size_t cull_vector(candidates *list, int space, const local_box *box, shell wanted,
                              size_t j, unsigned listed, size_t next) {
    const size_t bits = in_shell(box_distance2(list, space, box, j), wanted) & listed;
    coords at[SCARP_AXES];
    FOR_EACH_AXIS (a, space) {
        at[a] = LOAD(coords, list->at[a] + j);
    }
    const node_lanes node = LOAD(node_lanes, list->node + j);
    const compression order = compression_of(bits);
    FOR_EACH_AXIS (a, space) {
        COMPRESS_LANES(list->at[a] + next, at[a], order);
    }
    COMPRESS_LANES(list->node + next, node, order);
    return next + count_bits(bits);
}

/* Writes the candidates in the shell from `to` on, and returns how many. */
SCARP_MATH int cull_to_shell(candidates *list, int space, sublist from, const local_box *box,
                             shell wanted, int to) {
    const local_box near = *box;
    size_t next = (size_t)to;
    size_t j = (size_t)from.begin;
    for (size_t whole = j + (size_t)from.size / LANES * LANES; j < whole; j += LANES) {
        next = cull_vector(list, space, &near, wanted, j, ~0U, next);
    }
    return (int)cull_vector(list, space, &near, wanted, j, first_bits(from.size % LANES), next) -
           to;
}

SCARP_MATH int cull_to_box(candidates *list, int space, sublist from, const local_box *box,
                           real within2, int to) {
    return cull_to_shell(list, space, from, box, (shell){-1, within2}, to);
}

/* The same, but writes only their places in the sublist, which takes half as long. */
SCARP_MATH int cull_to_indices(const candidates *list, int space, sublist from,
                               const local_box *box, real within2, uint32_t *restrict index) {
    const local_box near = *box;
    size_t count = 0;
    size_t bits = 0;
    int j = 0;
    for (node_lanes first = {0}; j < from.size; j += LANES, first += LANES) {
        count += count_bits(bits);
        bits = lanes_at_most(box_distance2(list, space, &near, (size_t)from.begin + j),
                             lanes_of(within2));
        COMPRESS_NUMBERS(index + count, first, bits);
    }
    return (int)(count + count_bits(bits & first_bits(from.size + LANES - j)));
}

#endif
