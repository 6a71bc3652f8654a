/* The factor that weno makes of a node's indicator. */
#ifndef SCARP_CPU_SIMD_FIT_WENO_FACTOR_H
#define SCARP_CPU_SIMD_FIT_WENO_FACTOR_H

#include "cpu/simd/vec/exp_log.h"
#include "cpu/state.h"
#include "math/blend.h"

SCARP_MATH lanes log2_factor_of(lanes indicator, const scarp_options *options,
                                const cpu_channel *channel) {
    return scarp_log2_factor(indicator, (real)channel->log2_knee, (real)options->indicator_power,
                             (real)options->weno_power);
}

/* The default powers need no logarithms. */
SCARP_MATH lanes factor_of(lanes indicator, const scarp_options *options,
                           const cpu_channel *channel) {
    if (options->indicator_power != 1 || options->weno_power != 4 ||
        fabs(channel->log2_knee) > SCARP_FACTOR_TOP) {
        return scarp_plain_factor(log2_factor_of(indicator, options, channel));
    }
    const real knee = (real)channel->knee;
    lanes root = knee * (real)exp2(SCARP_FACTOR_TOP / 4.0) / (knee + indicator);
    root = lanes_select(root > lanes_of((real)exp2(SCARP_FACTOR_BOTTOM / 4.0)), root, lanes_of(0));
    return (root * root) * (root * root);
}

#endif
