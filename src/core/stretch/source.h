/* Positions that can be read only through a sieve: an array on the host or a GPU, or the partitions
 * of a table. */
#ifndef SCARP_CORE_STRETCH_SOURCE_H
#define SCARP_CORE_STRETCH_SOURCE_H

#include "core/services.h"
#include "math/sieve.h"

/* `sift` is given `positions`, of which only `rows` need be real. */
typedef struct scarp_source {
    const scarp_setup *setup;
    const scarp_array *positions;
    scarp_sift *sift;
} scarp_source;

/* For a host array. */
scarp_sift scarp_sift_host;

/* Rows that passed a sieve and are places, in any order. Each has its place (scaled or on the
 * sphere, but not stretched), and then its position as given. */
typedef struct scarp_sifted {
    int64_t count;
    int width;
    double *rows;
} scarp_sifted;

/* Replaces `sifted`, which starts zeroed. `expected` is a guess at the count. Even after a failure,
 * its rows must be released. */
scarp_status scarp_source_read(const scarp_source *source, const scarp_sieve *sieve,
                               int64_t expected, scarp_sifted *sifted, scarp_error *error);

#endif
