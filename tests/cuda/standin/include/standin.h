/* What tests may ask of the CUDA stand-in, and do to it. */
#ifndef SCARP_STANDIN_H
#define SCARP_STANDIN_H

#include <stdbool.h>
#include <stdint.h>

#include "cuda_runtime_api.h"

#pragma GCC visibility push(default)
#ifdef __cplusplus
extern "C" {
#endif

/* Since standin_reset(). */
typedef struct standin_counts {
    int64_t calls;              /* that can fail: of the runtime, CUB and cuBLAS */
    int64_t allocations;        /* of device and pinned memory, refused ones included */
    int64_t driver_allocations; /* those of them that no pool could meet */
    int64_t creations;          /* of streams, events and cuBLAS handles */
    int64_t launches, cub_calls, products, fills;
    int64_t uploads, uploaded_bytes, downloads, downloaded_bytes, device_copies;
    int64_t pageable_copies;  /* asynchronous copies that a driver may make the host wait for */
    int64_t synchronisations; /* calls that wait for the device, whether or not it was busy */
    int64_t stalls;           /* those of them that waited for a kernel */
    int64_t device_waits;     /* those of them that wait for every stream, as freeing memory does */
    int64_t overlaps;         /* a copy and a kernel were queued with no order between them */
    int64_t default_stream_work;
    int64_t device_0_uses; /* of cudaSetDevice(0), which makes a context there */
    int64_t cublas_loads;
    int64_t misuses; /* calls that broke a rule */
    int64_t peak_device_bytes;

    /* Of kernels that were compiled with counting.h. */
    int64_t global_bytes;
    int64_t instructions;      /* over all threads */
    int64_t warp_instructions; /* over warps that run in lockstep, where divergent paths add up */
    int64_t warp_steps;        /* likewise, but basic blocks */
} standin_counts;

/* As of now. */
typedef struct standin_holdings {
    int64_t device_bytes, pinned_bytes;
    int64_t objects; /* blocks, streams, events, graphs and cuBLAS handles */
    int64_t queued;  /* operations that have yet to run */
} standin_holdings;

/* All zero is a healthy machine. */
typedef struct standin_settings {
    int64_t device_bytes;      /* of each of the two devices. 0: 4 GiB */
    int64_t refuse_allocation; /* when counts.allocations reaches this */
    int64_t fail_call;         /* when counts.calls reaches this */
    int64_t crash_launch;      /* when counts.launches reaches this; its error is sticky */
    bool no_driver, no_cublas, no_pools;
    bool corrupt_downloads; /* flips a high bit of each number in a download over 256 bytes */
    bool quiet;             /* do not print misuses */
} standin_settings;

/* Runs what is queued, forgets errors, zeroes the counts and applies `settings`. */
void standin_reset(standin_settings settings);
standin_counts standin_count(void);
standin_holdings standin_held(void);

/* The last misuse, in words. */
const char *standin_misuse(void);

/* Whether host code that touches device memory crashes, which needs memory protection keys. */
bool standin_guards_device_memory(void);

#ifdef __cplusplus
}
#endif
#pragma GCC visibility pop

#endif
