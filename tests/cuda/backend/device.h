/* What the suites of the CUDA back end share. It works on a GPU and on the stand-in alike. */
#ifndef SCARP_TESTS_CUDA_DEVICE_H
#define SCARP_TESTS_CUDA_DEVICE_H

#include <cuda_runtime_api.h>

#include "support.h"

#define assert_cuda(call) assert_int_equal((call), cudaSuccess)

/* Also releases the streams, graphs, arrays and sessions of the test, and the library's cache. */
#undef RUN
#define RUN(name) cmocka_unit_test_teardown(name, finish_device_test)
int finish_device_test(void **state);

/* Non-blocking, so that nothing is in order by the grace of the default stream. */
cudaStream_t new_stream(void);

void begin_capture(cudaStream_t stream);
cudaGraphExec_t end_capture(cudaStream_t stream);

/* Packed and unwritten. */
scarp_array *device_array(int64_t rows, int columns, scarp_type type);

/* Only queues the copy into the packed array. */
void upload(const scarp_array *to, table from, cudaStream_t stream);
scarp_array *on_device(table source, cudaStream_t stream);

/* Waits for `stream` alone. */
table download(const scarp_array *from, cudaStream_t stream);

/* Steps through every method, precision and kind of support, with channels and targets that
 * differ from one to the next:
 *     for (job j = {0}; next_job(&j);) { ... } */
typedef struct job {
    variant variant;
    int support, count;
    scarp_options options;
    table nodes, queries;
    scarp_grid grid;
    bool scattered, prepared;
    int channels;
} job;

bool next_job(job *current);

/* Odd frames have dropouts. */
table readings_of(const job *j, int frame);

/* Holds `got` to the reference's answers to these readings. */
#define expect_frame(j, got, readings)                                                             \
    expect_agreement(&(j)->options, (got),                                                         \
                     reference_for(&(j)->options, (j)->nodes, (readings), (j)->queries),           \
                     table_range(readings))

typedef struct session {
    observer seen;
    fitted made;
    scarp_targets *targets;
} session;

/* The job's handles, made from arrays in `memory` on the options' stream. */
session *open_session(const job *j, scarp_memory memory, int64_t capacity);
void run_frame(const session *s, const scarp_array *values, const scarp_array *out);
void close_session(session *s);

#endif
