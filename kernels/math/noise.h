/* The noise of a channel, from a histogram of its nodes' leave-one-out errors.
 *
 * A bin is an octave of their energy. It holds a count and the narrow errors' share of that, in
 * fixed point, so tallies add up exactly and in any order. Bin 0 takes the nodes with no error. */
#ifndef SCARP_MATH_NOISE_H
#define SCARP_MATH_NOISE_H

#include <math.h>
#include <stdint.h>

#include "core/smooth_constants.h"
#include "math/inline.h"

#define SCARP_NOISE_BINS(is_double) ((is_double) ? 4400 : 512)
#define SCARP_NOISE_ONE 0x1p32

typedef struct scarp_noise_bin {
    unsigned long long count, narrow;
} scarp_noise_bin;

/* A node is shared between two bins, so that round-off decides nothing. */
typedef struct scarp_noise_entry {
    int bin;
    scarp_noise_bin part[2];
} scarp_noise_entry;

SCARP_MATH uint64_t scarp_nearest_count(double count) { return ((uint64_t)(2 * count) + 1) / 2; }

SCARP_MATH scarp_noise_entry scarp_noise_entry_of(double narrow, double wide, int bins) {
    narrow = fabs(narrow);
    const double larger = fmax(narrow, wide), lesser = larger > 0 ? fmin(narrow, wide) / larger : 0;
    const double energy = 1 + lesser * lesser;
    const double octave = larger > 0 ? 2 * log2(larger) + log2(energy) + 0.5 * bins : 0;
    const double place = fmin(fmax(octave, 0.0), bins - 2.0);
    const double share = (narrow < wide ? lesser * lesser : 1) / energy;
    scarp_noise_entry entry;
    entry.bin = (int)place;
    entry.part[1].count = scarp_nearest_count((place - entry.bin) * SCARP_NOISE_ONE);
    entry.part[0].count = (uint64_t)SCARP_NOISE_ONE - entry.part[1].count;
    for (int i = 0; i < 2; i++) {
        entry.part[i].narrow = scarp_nearest_count((double)entry.part[i].count * share);
    }
    return entry;
}

SCARP_MATH void scarp_noise_add(scarp_noise_bin *tally, int bins, double narrow, double wide) {
    const scarp_noise_entry entry = scarp_noise_entry_of(narrow, wide, bins);
    for (int i = 0; i < 2; i++) {
        tally[entry.bin + i].count += entry.part[i].count;
        tally[entry.bin + i].narrow += entry.part[i].narrow;
    }
}

/* The standard deviation, in the errors' unit, given how many nodes are in the tally. */
SCARP_MATH double scarp_noise_of(const scarp_noise_bin *tally, int bins, double nodes) {
    enum { OCTAVES_PAST_MEDIAN = 24 }; /* where the weights are under round-off */
    double left = nodes * (SCARP_NOISE_ONE / 2);
    int middle = 0;
    for (; middle < bins - 1 && (double)tally[middle].count < left; middle++) {
        left -= (double)tally[middle].count;
    }
    if (middle == 0 || nodes < SCARP_NOISE_LEAST_NODES) {
        return 0;
    }
    const double median = middle - 0.5 + left / (double)tally[middle].count;
    double count = 0, narrow = 0, both = 0;
    for (int bin = 0; bin < bins && bin < middle + OCTAVES_PAST_MEDIAN; bin++) {
        if (tally[bin].count > 0) {
            const double energy = bin > 0 ? exp2(bin - median) : 0;
            const double unusual = energy * energy / (SCARP_NOISE_USUAL * SCARP_NOISE_USUAL);
            const double weight = 1 / (1 + unusual * unusual);
            count += weight * (double)tally[bin].count;
            narrow += weight * energy * (double)tally[bin].narrow;
            both += weight * energy * (double)tally[bin].count;
        }
    }
    const double ratio =
        narrow > 0 ? both / narrow - 1 + SCARP_NOISE_DOUBT / sqrt(nodes) : SCARP_NOISE_ROUGH;
    const double share = (SCARP_NOISE_ROUGH - ratio) / (SCARP_NOISE_ROUGH - SCARP_NOISE_PURE);
    return sqrt(fmin(fmax(share, 0.0), 1.0) * narrow / (count * SCARP_NOISE_KEPT)) *
           exp2(0.5 * median - 0.25 * bins);
}

#endif
