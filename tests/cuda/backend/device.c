#include "device.h"

enum { MOST_RESOURCES = 4096 };

typedef struct resource {
    enum { STREAM, GRAPH, DEVICE_BLOCK, PINNED_BLOCK, SESSION } kind;
    void *handle;
} resource;

static resource resources[MOST_RESOURCES];
static int resource_count;

static void *keep(resource made) {
    assert_true(resource_count < MOST_RESOURCES);
    resources[resource_count++] = made;
    return made.handle;
}

int finish_device_test(void **state) {
    while (resource_count > 0) {
        resource last = resources[--resource_count];
        if (last.kind == SESSION) {
            close_session(last.handle);
        } else if (last.kind == STREAM) {
            cudaStreamDestroy(last.handle);
        } else if (last.kind == GRAPH) {
            cudaGraphExecDestroy(last.handle);
        } else {
            (last.kind == DEVICE_BLOCK ? cudaFree : cudaFreeHost)(last.handle);
        }
    }
    scarp_release_cache();
    cudaSetDevice(0);
    return finish_test(state);
}

cudaStream_t new_stream(void) {
    cudaStream_t stream = NULL;
    assert_cuda(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
    return keep((resource){STREAM, stream});
}

void begin_capture(cudaStream_t stream) {
    assert_cuda(cudaStreamBeginCapture(stream, cudaStreamCaptureModeGlobal));
}

cudaGraphExec_t end_capture(cudaStream_t stream) {
    cudaGraph_t graph = NULL;
    cudaGraphExec_t replay = NULL;
    assert_cuda(cudaStreamEndCapture(stream, &graph));
    assert_cuda(cudaGraphInstantiate(&replay, graph, 0));
    assert_cuda(cudaGraphDestroy(graph));
    return keep((resource){GRAPH, replay});
}

static size_t bytes_of(const scarp_array *array) { return array->rows * array->row_stride; }

scarp_array *device_array(int64_t rows, int columns, scarp_type type) {
    scarp_array *array = scratch_memory(sizeof *array);
    *array = scarp_array_of(NULL, type, rows, columns);
    array->memory = SCARP_DEVICE;
    assert_cuda(cudaMalloc(&array->data, bytes_of(array)));
    keep((resource){DEVICE_BLOCK, array->data});
    return array;
}

static void *pinned_like(const scarp_array *array) {
    void *block = NULL;
    assert_cuda(cudaMallocHost(&block, bytes_of(array)));
    return keep((resource){PINNED_BLOCK, block});
}

void upload(const scarp_array *to, table from, cudaStream_t stream) {
    void *staged = pinned_like(to);
    for (int64_t i = 0; i < from.rows * from.columns; i++) {
        if (to->type == SCARP_FLOAT32) {
            ((float *)staged)[i] = (float)from.data[i];
        } else {
            ((double *)staged)[i] = from.data[i];
        }
    }
    assert_cuda(cudaMemcpyAsync(to->data, staged, bytes_of(to), cudaMemcpyHostToDevice, stream));
}

scarp_array *on_device(table source, cudaStream_t stream) {
    scarp_array *array = device_array(source.rows, source.columns, SCARP_FLOAT64);
    upload(array, source, stream);
    return array;
}

table download(const scarp_array *from, cudaStream_t stream) {
    void *staged = scratch_memory(bytes_of(from));
    assert_cuda(
        cudaMemcpyAsync(staged, from->data, bytes_of(from), cudaMemcpyDeviceToHost, stream));
    assert_cuda(cudaStreamSynchronize(stream));
    table got = table_filled(from->rows, (int)from->columns, 0);
    for (int64_t i = 0; i < got.rows * got.columns; i++) {
        got.data[i] = from->type == SCARP_FLOAT32 ? ((float *)staged)[i] : ((double *)staged)[i];
    }
    return got;
}

static bool next_support(job *j) {
    int supports = j->variant.options.method == SCARP_METHOD_SHARP ? 2 : 3;
    if (j->variant.step > 0 && ++j->support < supports) {
        return true;
    }
    j->support = 0;
    return next_variant(&j->variant);
}

bool next_job(job *j) {
    static const double radii[] = {0, 0.3, INFINITY};
    static const int channels[] = {1, 2, 1, 5, 4};
    do {
        if (!next_support(j)) {
            return false;
        }
        j->count++;
    } while (!takes_turn());
    j->options = j->variant.options;
    j->options.radius = radii[j->support];
    j->nodes = points_in(j->count % 7 ? LAYOUT_UNIFORM : LAYOUT_DUPLICATED, 90, 2, j->count);
    j->grid = grid_over(2, 11, -0.1, 1.1);
    j->scattered = j->count % 2;
    j->prepared = j->count / 2 % 2;
    j->channels = channels[j->count % LENGTH(channels)];
    j->queries = points_of_grid(&j->grid);
    j->queries = j->scattered ? table_shuffled(j->queries, 1) : j->queries;
    describe_case("radius %g, %d channels, scattered %d, prepared %d", j->options.radius,
                  j->channels, j->scattered, j->prepared);
    return true;
}

table readings_of(const job *j, int frame) {
    uint64_t seed = frame;
    table values = table_filled(j->nodes.rows, j->channels, 0);
    for (int64_t row = 0; row < values.rows; row++) {
        const double *x = &CELL(j->nodes, row, 0);
        for (int channel = 0; channel < j->channels; channel++) {
            bool absent = frame % 2 && random_unit(&seed) < 0.2;
            double front = 0.2 + 0.1 * ((frame + channel) % 7);
            CELL(values, row, channel) = absent ? NAN : franke(x, 2) + (x[0] > front) + frame;
        }
    }
    return values;
}

static scarp_array *array_in(scarp_memory memory, table source, cudaStream_t stream) {
    return memory == SCARP_DEVICE ? on_device(source, stream) : array_of(source);
}

session *open_session(const job *j, scarp_memory memory, int64_t capacity) {
    session *s = keep((resource){SESSION, scratch_memory(sizeof *s)});
    scarp_options options = j->options;
    observe(&options, &s->seen);
    s->made.channels = j->channels;
    assert_ok(scarp_nodes_create(&options, array_in(memory, j->nodes, options.stream), capacity,
                                 &s->made.nodes, &last_error));
    assert_ok(scarp_field_create(s->made.nodes, j->channels, &s->made.field, &last_error));
    if (j->scattered) {
        assert_ok(scarp_targets_from_points(
            s->made.nodes, array_in(memory, j->queries, options.stream), &s->targets, &last_error));
    } else {
        assert_ok(scarp_targets_from_grid(s->made.nodes, &j->grid, &s->targets, &last_error));
    }
    assert_ok(j->prepared ? scarp_targets_prepare(s->targets, &last_error) : SCARP_OK);
    return s;
}

void run_frame(const session *s, const scarp_array *values, const scarp_array *out) {
    assert_ok(scarp_field_fit(s->made.field, values, &last_error));
    assert_ok(scarp_field_evaluate(s->made.field, s->targets, out, &last_error));
}

void close_session(session *s) {
    scarp_targets_destroy(s->targets);
    fitted_destroy(s->made);
    s->targets = NULL;
    s->made = (fitted){0};
    expect_near((double)s->seen.bytes, 0, 0);
}
