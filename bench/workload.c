#include "workload.h"

#include <math.h>
#include <omp.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "layouts.h"
#include "random.h"
#include "shapes.h"

static const char USAGE[] =
    " method=sharp|weno|shepard\n"
    " weight=auto|wendland2|wendland4|gaussian|matern|inverse|imq\n"
    " precision=single|double\n"
    " backend=cpu|cuda|reference\n"
    " radius=R       0 follows the spacing\n"
    " threads=N\n"
    " layout=uniform|lattice|clustered|survey|collinear|duplicated|stray|rings|halton|tracks|loop\n"
    " shape=lidar|ships|ground   in place of a layout, in two dimensions\n"
    " dimensions=N\n"
    " nodes=N\n"
    " size=N         cells along each axis of the unit cube\n"
    " height=N       cells along the second axis, if that differs\n"
    " margin=M       the grid overhangs the cube by this on every side\n"
    " scattered=1    as many queries as cells, at random\n"
    " repeats=N      timed runs, of which the median is printed\n"
    " check=N        queries to compare with the reference before timing\n";

scarp_error last_error;
static char **arguments;

_Noreturn static void quit(const char *cause, const char *detail) {
    fprintf(stderr, "%s%s\n", cause, detail);
    exit(1);
}

void require(scarp_status status) {
    if (status != SCARP_OK) {
        quit("scarp failed: ", last_error.message);
    }
}

void *touched_memory(int64_t count, size_t size) {
    void *memory = malloc(count * size + 1);
    if (!memory) {
        quit("out of memory", "");
    }
    return memset(memory, 0xff, count * size);
}

void arguments_read(int argc, char **argv, const char *extra_usage) {
    arguments = argv + 1;
    for (int i = 1; i < argc; i++) {
        char name[32];
        snprintf(name, sizeof name, " %.*s=", (int)strcspn(argv[i], "="), argv[i]);
        if (!strchr(argv[i], '=') || (!strstr(USAGE, name) && !strstr(extra_usage, name))) {
            fprintf(stderr, "usage: %s [NAME=VALUE]...\n%s%s", argv[0], USAGE, extra_usage);
            exit(2);
        }
    }
}

/* The last that was given, or NULL. */
static const char *argument_text(const char *name) {
    const char *text = NULL;
    size_t length = strlen(name);
    for (char **argument = arguments; *argument; argument++) {
        if (strncmp(*argument, name, length) == 0 && (*argument)[length] == '=') {
            text = *argument + length + 1;
        }
    }
    return text;
}

double argument_number(const char *name, double fallback) {
    const char *text = argument_text(name);
    if (!text) {
        return fallback;
    }
    char *end = NULL;
    double number = strtod(text, &end);
    if (end == text || *end || !(number >= 0)) {
        quit("not a number of 0 or more: ", text);
    }
    return number;
}

static int argument_choice(const char *name, const char *const *choices, int count, int fallback) {
    const char *text = argument_text(name);
    for (int i = 0; text && i < count; i++) {
        if (strcmp(text, choices[i]) == 0) {
            return i;
        }
    }
    if (text) {
        quit("not one of the choices: ", text);
    }
    return fallback;
}

static scarp_options options_from_arguments(void) {
    static const char *const methods[] = {"sharp", "weno", "shepard"};
    static const char *const weights[] = {"auto",   "wendland2", "wendland4", "gaussian",
                                          "matern", "inverse",   "imq"};
    static const char *const precisions[] = {"single", "double"};
    static const char *const backends[] = {"auto", "cuda", "cpu", "reference"};
    scarp_options options;
    scarp_options_init(&options, sizeof options);
    options.method = argument_choice("method", methods, 3, SCARP_METHOD_SHARP);
    options.weight = argument_choice("weight", weights, 7, SCARP_WEIGHT_AUTO);
    options.precision = argument_choice("precision", precisions, 2, SCARP_PRECISION_SINGLE);
    options.backend = argument_choice("backend", backends, 4, SCARP_BACKEND_CPU);
    options.radius = argument_number("radius", 0);
    options.threads = (int)argument_number("threads", 0);
    return options;
}

static void make_queries(workload *job, int64_t size) {
    int n = job->dimensions;
    double margin = argument_number("margin", 0), bounds[2 * SCARP_MAX_DIMENSIONS];
    int64_t sizes[SCARP_MAX_DIMENSIONS];
    job->queries = 1;
    for (int axis = 0; axis < n; axis++) {
        bounds[axis] = -margin;
        bounds[n + axis] = 1 + margin;
        sizes[axis] = axis == 1 ? (int64_t)argument_number("height", (double)size) : size;
        job->queries *= sizes[axis];
    }
    require(scarp_grid_from_bounds(n, bounds, sizes, NULL, 0, SCARP_REGISTRATION_CELL, &job->grid,
                                   &last_error));
    if (argument_number("scattered", 0) != 0) {
        uint64_t seed = 2;
        job->scattered = touched_memory(job->queries * n, sizeof(double));
        for (int64_t i = 0; i < job->queries * n; i++) {
            job->scattered[i] = random_unit(&seed) * (1 + 2 * margin) - margin;
        }
    }
}

workload workload_make(int64_t nodes, int64_t size) {
    workload job = {.options = options_from_arguments(),
                    .dimensions = (int)argument_number("dimensions", 2),
                    .repeats = (int)fmax(argument_number("repeats", 1), 1),
                    .nodes = (int64_t)argument_number("nodes", (double)nodes)};
    int n = job.dimensions;
    require(scarp_options_check(&job.options, n, &last_error));
    job.positions = touched_memory(job.nodes * n, sizeof(double));
    job.values = touched_memory(job.nodes, sizeof(float));
    layout kind = argument_choice("layout", layout_names, LAYOUT_COUNT, LAYOUT_UNIFORM);
    shape real_shape = argument_choice("shape", shape_names, SHAPE_COUNT, SHAPE_COUNT);
    if (real_shape == SHAPE_COUNT || n != 2) {
        layout_fill(kind, job.nodes, n, 1, job.positions);
    } else {
        shape_fill(real_shape, job.nodes, job.positions);
    }
#pragma omp parallel for
    for (int64_t row = 0; row < job.nodes; row++) {
        job.values[row] = (float)franke_with_jump(job.positions + row * n, n);
    }
    make_queries(&job, (int64_t)argument_number("size", (double)size));
    return job;
}

void workload_run(const workload *job, const scarp_options *options, float *answers,
                  double *seconds) {
    int n = job->dimensions;
    scarp_array positions = scarp_array_of(job->positions, SCARP_FLOAT64, job->nodes, n);
    scarp_array values = scarp_array_of(job->values, SCARP_FLOAT32, job->nodes, 1);
    scarp_array queries = scarp_array_of(job->scattered, SCARP_FLOAT64, job->queries, n);
    scarp_array out = scarp_array_of(answers, SCARP_FLOAT32, job->queries, 1);
    scarp_nodes *nodes = NULL;
    scarp_field *field = NULL;
    scarp_targets *targets = NULL;

    double start = omp_get_wtime();
    require(scarp_nodes_create(options, &positions, 0, &nodes, &last_error));
    double sorted = omp_get_wtime();
    require(scarp_field_create(nodes, 1, &field, &last_error));
    require(scarp_field_fit(field, &values, &last_error));
    double fitted = omp_get_wtime();
    require(job->scattered ? scarp_targets_from_points(nodes, &queries, &targets, &last_error)
                           : scarp_targets_from_grid(nodes, &job->grid, &targets, &last_error));
    require(scarp_field_evaluate(field, targets, &out, &last_error));
    double end = omp_get_wtime();

    scarp_targets_destroy(targets);
    scarp_field_destroy(field);
    scarp_nodes_destroy(nodes);
    seconds[JOB_SORT] = sorted - start;
    seconds[JOB_FIT] = fitted - sorted;
    seconds[JOB_EVALUATE] = end - fitted;
    seconds[JOB_TOTAL] = end - start;
}

void workload_free(const workload *job) {
    free(job->positions);
    free(job->values);
    free(job->scattered);
}

void workload_query(const workload *job, int64_t row, double *x) {
    if (job->scattered) {
        memcpy(x, job->scattered + row * job->dimensions, job->dimensions * sizeof *x);
        return;
    }
    const scarp_grid *grid = &job->grid;
    for (int axis = 0; axis < job->dimensions; axis++) {
        x[axis] = grid->origin[axis] + (double)(row % grid->size[axis]) * grid->step[axis];
        row /= grid->size[axis];
    }
}

static double range_of(const scarp_array *values) {
    const float *numbers = values->data;
    float low = INFINITY, high = -INFINITY;
    for (int64_t i = 0; i < values->rows * values->columns; i++) {
        low = fminf(low, numbers[i]);
        high = fmaxf(high, numbers[i]);
    }
    return high - low;
}

static int64_t sampled_row(const workload *job, uint64_t sample) {
    return (int64_t)(random_unit(&sample) * (double)job->queries);
}

double workload_check(const workload *job, const scarp_array *values, const float *out) {
    int64_t count = (int64_t)argument_number("check", 0), channels = values->columns;
    if (count == 0) {
        return 0;
    }
    double *x = touched_memory(count * job->dimensions, sizeof(double));
    double *expected = touched_memory(count * channels, sizeof(double));
    for (int64_t i = 0; i < count; i++) {
        workload_query(job, sampled_row(job, i), x + i * job->dimensions);
    }
    scarp_options options = job->options;
    options.backend = SCARP_BACKEND_REFERENCE;
    options.threads = 0;
    scarp_array arrays[] = {
        scarp_array_of(job->positions, SCARP_FLOAT64, job->nodes, job->dimensions),
        scarp_array_of(x, SCARP_FLOAT64, count, job->dimensions),
        scarp_array_of(expected, SCARP_FLOAT64, count, channels)};
    require(scarp_interpolate(&options, &arrays[0], values, &arrays[1], &arrays[2], &last_error));

    double largest = 0, mean = 0, range = range_of(values);
    for (int64_t i = 0; i < count * channels; i++) {
        double got = out[sampled_row(job, i / channels) * channels + i % channels];
        double gap = isnan(got) && isnan(expected[i]) ? 0 : fabs(got - expected[i]) / range;
        largest = fmax(largest, gap);
        mean += gap / (double)(count * channels);
    }
    free(x);
    free(expected);
    if (!(largest <= 1e-3 && mean <= 1e-5)) {
        fprintf(stderr, "wrong result: off by up to %g of the range, %g on average\n", largest,
                mean);
        exit(1);
    }
    return largest;
}

double workload_error(const workload *job, const float *out) {
    double sum = 0;
    int64_t answered = 0;
#pragma omp parallel for reduction(+ : sum, answered)
    for (int64_t row = 0; row < job->queries; row++) {
        double x[SCARP_MAX_DIMENSIONS];
        workload_query(job, row, x);
        if (!isnan(out[row])) {
            sum += fabs(out[row] - franke_with_jump(x, job->dimensions));
            answered++;
        }
    }
    return sum / (double)answered;
}

static int ascending(const void *a, const void *b) {
    return (*(const double *)a > *(const double *)b) - (*(const double *)a < *(const double *)b);
}

double median_of(double *numbers, int count) {
    qsort(numbers, count, sizeof *numbers, ascending);
    return (numbers[(count - 1) / 2] + numbers[count / 2]) / 2;
}
