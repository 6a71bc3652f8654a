/* Fetches memory before it is needed. Even on a pass in order, the processor looks less far ahead
 * than pays. A prefetch past an array's end does no harm. */
#ifndef SCARP_CPU_PREFETCH_H
#define SCARP_CPU_PREFETCH_H

#include <stddef.h>

#include "math/inline.h"

enum { CPU_CACHE_LINE = 64, CPU_LOOK_AHEAD = 2048 /* bytes */ };

SCARP_MATH void cpu_prefetch(const void *start, size_t bytes) {
    for (size_t at = 0; at < bytes; at += CPU_CACHE_LINE) {
        __builtin_prefetch((const char *)start + at);
    }
}

/* For a pass that is now reading `bytes` from `start`. */
SCARP_MATH void cpu_prefetch_ahead(const void *start, size_t bytes) {
    cpu_prefetch((const char *)start + CPU_LOOK_AHEAD, bytes);
}

#endif
