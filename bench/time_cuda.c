/* Times each stage of one job on the GPU with CUDA events, from and to pinned memory, and prints
 * JSON. time_scarp gives the whole job on either back end. The first run is not timed, and with
 * check=N it is held to the reference. */
#include <cuda_runtime_api.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "workload.h"

enum { UPLOAD, SORT, FIT, EVALUATE, DOWNLOAD, STAGES };
static const char *const STAGE_NAMES[] = {"upload", "sort", "fit", "evaluate", "download"};

enum { POSITIONS, VALUES, QUERIES, OUT, ARRAYS };

/* An array in device memory, and its twin in pinned memory. */
typedef struct twin {
    scarp_array device;
    void *pinned;
    size_t bytes;
} twin;

static void require_cuda(cudaError_t status) {
    if (status != cudaSuccess) {
        fprintf(stderr, "CUDA failed: %s\n", cudaGetErrorString(status));
        exit(1);
    }
}

static twin twin_of(const void *data, scarp_type type, int64_t rows, int columns) {
    twin made = {.device = scarp_array_of(NULL, type, rows, columns)};
    made.device.memory = SCARP_DEVICE;
    made.bytes = rows * made.device.row_stride;
    require_cuda(cudaMalloc(&made.device.data, made.bytes + 1));
    require_cuda(cudaMallocHost(&made.pinned, made.bytes + 1));
    if (data) {
        memcpy(made.pinned, data, made.bytes);
    }
    return made;
}

static void run(const workload *job, const twin *arrays, double *seconds) {
    cudaStream_t stream = job->options.stream;
    cudaEvent_t starts[STAGES + 1];
    for (int stage = 0; stage <= STAGES; stage++) {
        require_cuda(cudaEventCreate(&starts[stage]));
    }
    scarp_nodes *nodes = NULL;
    scarp_field *field = NULL;
    scarp_targets *targets = NULL;

    require_cuda(cudaEventRecord(starts[UPLOAD], stream));
    for (const twin *input = arrays; input < arrays + OUT; input++) {
        require_cuda(cudaMemcpyAsync(input->device.data, input->pinned, input->bytes,
                                     cudaMemcpyHostToDevice, stream));
    }
    /* Every allocation falls in this stage, so that the next two are kernels alone. */
    require_cuda(cudaEventRecord(starts[SORT], stream));
    require(scarp_nodes_create(&job->options, &arrays[POSITIONS].device, 0, &nodes, &last_error));
    require(job->scattered
                ? scarp_targets_from_points(nodes, &arrays[QUERIES].device, &targets, &last_error)
                : scarp_targets_from_grid(nodes, &job->grid, &targets, &last_error));
    require(scarp_field_create(nodes, 1, &field, &last_error));
    require_cuda(cudaEventRecord(starts[FIT], stream));
    require(scarp_field_fit(field, &arrays[VALUES].device, &last_error));
    require_cuda(cudaEventRecord(starts[EVALUATE], stream));
    require(scarp_field_evaluate(field, targets, &arrays[OUT].device, &last_error));
    require_cuda(cudaEventRecord(starts[DOWNLOAD], stream));
    require_cuda(cudaMemcpyAsync(arrays[OUT].pinned, arrays[OUT].device.data, arrays[OUT].bytes,
                                 cudaMemcpyDeviceToHost, stream));
    require_cuda(cudaEventRecord(starts[STAGES], stream));
    require_cuda(cudaStreamSynchronize(stream));

    for (int stage = 0; stage < STAGES; stage++) {
        float milliseconds = 0;
        require_cuda(cudaEventElapsedTime(&milliseconds, starts[stage], starts[stage + 1]));
        seconds[stage] = isnan(milliseconds) ? 0 : milliseconds / 1e3; /* NaN on the stand-in */
    }
    for (int stage = 0; stage <= STAGES; stage++) {
        require_cuda(cudaEventDestroy(starts[stage]));
    }
    scarp_targets_destroy(targets);
    scarp_field_destroy(field);
    scarp_nodes_destroy(nodes);
}

int main(int argc, char **argv) {
    arguments_read(argc, argv, "");
    require(scarp_backend_describe(SCARP_BACKEND_CUDA, 0, NULL, 0, &last_error));
    workload job = workload_make(1000000, 2048);
    cudaStream_t stream = NULL;
    require_cuda(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    job.options.backend = SCARP_BACKEND_CUDA;
    job.options.stream = stream;
    twin arrays[ARRAYS] = {
        twin_of(job.positions, SCARP_FLOAT64, job.nodes, job.dimensions),
        twin_of(job.values, SCARP_FLOAT32, job.nodes, 1),
        twin_of(job.scattered, SCARP_FLOAT64, job.scattered ? job.queries : 0, job.dimensions),
        twin_of(NULL, SCARP_FLOAT32, job.queries, 1)};

    double seconds[STAGES];
    run(&job, arrays, seconds);
    scarp_array values = scarp_array_of(job.values, SCARP_FLOAT32, job.nodes, 1);
    workload_check(&job, &values, arrays[OUT].pinned);

    double *runs = touched_memory((int64_t)STAGES * job.repeats, sizeof(double)), total = 0;
    for (int repeat = 0; repeat < job.repeats; repeat++) {
        run(&job, arrays, seconds);
        for (int stage = 0; stage < STAGES; stage++) {
            runs[stage * job.repeats + repeat] = seconds[stage];
        }
    }
    printf("{");
    for (int64_t stage = 0; stage < STAGES; stage++) {
        double median = median_of(runs + stage * job.repeats, job.repeats);
        printf("\"%s\": %.5g, ", STAGE_NAMES[stage], median);
        total += median;
    }
    printf("\"total\": %.5g}\n", total);

    for (int i = 0; i < ARRAYS; i++) {
        require_cuda(cudaFree(arrays[i].device.data));
        require_cuda(cudaFreeHost(arrays[i].pinned));
    }
    require_cuda(cudaStreamDestroy(stream));
    free(runs);
    workload_free(&job);
    return 0;
}
