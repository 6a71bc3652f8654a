/* Prints what the readers make of files, as JSON, for the tests to hold against what they wrote.
 *
 *   dump_points [NAME=VALUE]... FILE...
 *
 * The names are the members of read_request. With at=FILE it goes on to read that file as queries.
 * With numbers=FILE the coordinates and values go there as doubles. With readings=COUNT it reads
 * a stream's lines from standard input. */
#include <locale.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "read/gdal/gdal_formats.h"
#include "read/read.h"
#include "read/table/readings.h"
#include "text/decimal.h"

static int argument_count;
static char **arguments;

static const char *option(const char *name) {
    for (int i = 1; i < argument_count; i++) {
        if (strncmp(arguments[i], name, strlen(name)) == 0 && arguments[i][strlen(name)] == '=') {
            return arguments[i] + strlen(name) + 1;
        }
    }
    return NULL;
}

static void print_text(const char *text) {
    putchar('"');
    for (; text && *text; text++) {
        const unsigned char c = (unsigned char)*text;
        printf(c < ' ' || c == '"' || c == '\\' ? "\\u%04x" : "%c", c);
    }
    putchar('"');
}

static void print_names(const char *key, char *const *names) {
    printf("\"%s\": [", key);
    for (int i = 0; names && names[i]; i++) {
        printf("%s", i ? ", " : "");
        print_text(names[i]);
    }
    printf("],\n");
}

static void print_numbers(const char *key, const double *numbers, int64_t count) {
    printf("\"%s\": [", key);
    for (int64_t i = 0; numbers && i < count; i++) {
        char text[DECIMAL_TEXT_SIZE];
        format_double(text, numbers[i]);
        printf("%s%s", i ? ", " : "", isnan(numbers[i]) ? "NaN" : text);
    }
    printf("],\n");
}

static void print_numbers_of(const point_set *points) {
    const size_t rows = (size_t)points->rows;
    FILE *file = option("numbers") ? fopen(option("numbers"), "wb") : NULL;
    if (!file) {
        print_numbers("coords", points->coords, points->rows * points->dimensions);
        print_numbers("values", points->values, points->rows * points->channels);
        return;
    }
    fwrite(points->coords, sizeof(double) * (size_t)points->dimensions, rows, file);
    if (points->values) {
        fwrite(points->values, sizeof(double) * (size_t)points->channels, rows, file);
    }
    fclose(file);
}

static void print_points(const point_set *points) {
    printf("\"rows\": %lld, \"skipped\": %lld, \"filtered\": %lld, \"lonlat\": %d, \"calendar\": "
           "%d,\n",
           (long long)points->rows, (long long)points->skipped, (long long)points->filtered,
           points->lonlat, points->calendar);
    printf("\"in_order\": %d, \"date_axes\": %u,\n", points->in_order, points->date_axes);
    print_names("coord_names", points->coord_names);
    print_names("value_names", points->value_names);
    print_names("columns", points->cells.names);
    print_numbers_of(points);
    print_numbers("times", points->times, points->rows);
    printf("\"cells\": [");
    for (size_t at = 0; at < points->cells.size; at += strlen(points->cells.text + at) + 1) {
        printf("%s", at ? ", " : "");
        print_text(points->cells.text + at);
    }
    printf("],\n\"crs\": ");
    print_text(points->crs);
    printf(",\n");
}

static void warn(void *context, const char *message) {
    (void)context;
    fprintf(stderr, "%s\n", message);
}

static void dump_readings(long count, read_error *error) {
    static char line[4096];
    double readings[64];
    const size_t length = fread(line, 1, sizeof line, stdin);
    read_readings(line, length, option("missing"), count, readings, &(int64_t){0}, error);
    print_numbers("readings", readings, count);
}

static void dump_files(read_error *error) {
    int first = 1;
    while (first < argument_count && strchr(arguments[first], '=')) {
        first++;
    }
    read_request request = {.paths = (const char *const *)arguments + first,
                            .path_count = argument_count - first,
                            .coords = option("coords"),
                            .values = option("values"),
                            .time = option("time"),
                            .missing = option("missing"),
                            .classes = option("classes"),
                            .returns = option("returns"),
                            .layer = option("layer"),
                            .decimal_mark = option("decimal") ? DECIMAL_COMMA : DECIMAL_FOUND,
                            .takes_times = option("takes_times") != NULL,
                            .has_crs = option("has_crs") != NULL,
                            .keep_cells = option("keep_cells") != NULL,
                            .threads =
                                option("threads") ? (int)strtol(option("threads"), NULL, 10) : 1,
                            .warn = warn,
                            .gdal = scarp_gdal_readers()};
    point_set nodes, queries = {0};
    const char *at = option("at");
    if (read_points(&request, &nodes, error) == READ_OK && at) {
        request.paths = &at;
        request.path_count = 1;
        request.role = READ_POSITIONS;
        request.nodes = &nodes;
        request.keep_cells = true;
        read_points(&request, &queries, error);
    }
    if (error->status == READ_OK) {
        print_points(at ? &queries : &nodes);
    }
    point_set_free(&nodes);
    point_set_free(&queries);
}

int main(int argc, char **argv) {
    argument_count = argc;
    arguments = argv;
    setlocale(LC_ALL, "");
    read_error error = {0};
    printf("{\"decimal_point\": \"%s\",\n", localeconv()->decimal_point);
    if (option("readings")) {
        dump_readings(strtol(option("readings"), NULL, 10), &error);
    } else {
        dump_files(&error);
    }
    printf("\"status\": %d, \"message\": ", error.status);
    print_text(error.status ? error.message : "");
    printf("}\n");
    return 0;
}
