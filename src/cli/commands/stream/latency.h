/* Quantiles of any number of durations, to 1%, in fixed memory. */
#ifndef SCARP_CLI_COMMANDS_STREAM_LATENCY_H
#define SCARP_CLI_COMMANDS_STREAM_LATENCY_H

#include <math.h>
#include <stdint.h>

#define LATENCY_LEAST 1e-7 /* seconds */
#define LATENCY_RATIO 1.02 /* of one bin to the one before */
enum { LATENCY_BINS = 1280 };

typedef struct latencies {
    int64_t count, bins[LATENCY_BINS];
} latencies;

static inline void latency_add(latencies *all, double seconds) {
    const double bin = log(fmax(seconds / LATENCY_LEAST, 1)) / log(LATENCY_RATIO);
    all->bins[(int)fmin(bin, LATENCY_BINS - 1)]++;
    all->count++;
}

static inline double latency_quantile(const latencies *all, double share) {
    int bin = 0;
    for (int64_t seen = all->bins[0]; (double)seen < share * (double)all->count;) {
        seen += all->bins[++bin];
    }
    return LATENCY_LEAST * pow(LATENCY_RATIO, bin + 0.5);
}

#endif
