/* Define _DEFAULT_SOURCE before any header, for madvise. */
#ifndef SCARP_COMMON_HUGE_PAGES_H
#define SCARP_COMMON_HUGE_PAGES_H

#include <stddef.h>
#include <stdint.h>
#include <sys/mman.h>
#include <unistd.h>

/* Faulting in a large array page by page costs as much as sorting it. The advice covers whole
 * pages round the block, so that realloc can still move it without a copy. */
static inline void prefer_huge_pages(char *block, size_t bytes) {
#ifdef MADV_HUGEPAGE
    enum { LEAST_BYTES = 3 << 20 };
    if (bytes >= LEAST_BYTES) {
        const size_t lead = (uintptr_t)block % (size_t)sysconf(_SC_PAGESIZE);
        madvise(block - lead, lead + bytes, MADV_HUGEPAGE);
    }
#else
    (void)block, (void)bytes;
#endif
}

#endif
