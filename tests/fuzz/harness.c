#define _GNU_SOURCE
#include "harness.h"

#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

enum { REQUEST_BITS = 0x0F, AS_QUERIES = 0x10, TWICE = 0x20, AS_PIPE = 0x40 };

void fail_expecting(const char *condition) {
    fprintf(stderr, "expected %s\n", condition);
    abort();
}

/* ---- In place of GDAL, whose parsers are not ours: these only touch what they are given ---- */

static bool load(const reporter *report) { return report != NULL; }
static bool recognises(const char *path) { return !*path; }
static bool refuse(point_reader *work, input *in) { return FAIL(&work->report, "%s", in->path); }
static bool refuse_text(point_reader *work, span text) {
    return FAIL(&work->report, "%c", text.end[-1]);
}
static bool is_crs(const char *wkt) { return strlen(wkt) > 4; }
static crs_outline outline_crs(const char *wkt) { return (crs_outline){.known = *wkt}; }
static const char *differing_part(const char *one, const char *other) {
    return strlen(one) == strlen(other) ? NULL : "length";
}

static bool holds_bar(span bytes) { return memchr(bytes.begin, '|', span_length(bytes)) != NULL; }

static char *crs_of_geokeys(const geokeys *keys, bool *corrupt) {
    *corrupt |= span_is_empty(keys->text);
    EXPECT(span_length(keys->directory) >= GEOKEY_SIZE);
    return holds_bar(keys->directory) || holds_bar(keys->doubles) || holds_bar(keys->text)
               ? strdup("a CRS")
               : NULL;
}

static const gdal_readers no_gdal = {refuse,      recognises,     load,
                                     refuse,      refuse_text,    is_crs,
                                     outline_crs, differing_part, crs_of_geokeys};

/* ---- What must hold of any input ---- */

static void warn(void *context, const char *message) {
    (void)context;
    EXPECT(strlen(message) > 0);
}

static void check_points(const read_request *request, const point_set *points) {
    EXPECT(points->rows > 0 && points->dimensions > 0);
    for (int64_t i = 0; i < points->rows * points->dimensions; i++) {
        EXPECT(request->role == READ_NODES ? isfinite(points->coords[i])
                                           : !isinf(points->coords[i]));
    }
    for (int64_t i = 0; i < points->rows * points->channels; i++) {
        EXPECT(!isinf(points->values[i]));
    }
    for (int64_t i = 0; points->times && i < points->rows; i++) {
        EXPECT(isfinite(points->times[i]));
    }
    int64_t cells = 0;
    for (size_t at = 0; at < points->cells.size; at += strlen(points->cells.text + at) + 1) {
        cells++;
    }
    EXPECT(cells == points->rows * points->cells.columns);
}

static bool read_checked(const read_request *request, point_set *points) {
    read_error error;
    EXPECT(lseek(STDIN_FILENO, 0, SEEK_SET) == 0);
    if (read_points(request, points, &error) != READ_OK) {
        EXPECT(strlen(error.message) > 0 && !points->coords);
        return false;
    }
    check_points(request, points);
    return true;
}

static void expect_same(const double *one, const double *other, int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        EXPECT(one[i] == other[i] || (isnan(one[i]) && isnan(other[i])));
    }
}

/* Keeping the cells turns off the quick way through rows, which must change no number. */
static void read_both_ways(read_request request) {
    point_set quick, careful;
    if (read_checked(&request, &quick)) {
        request.keep_cells = true;
        EXPECT(read_checked(&request, &careful));
        EXPECT(quick.rows == careful.rows && quick.skipped == careful.skipped);
        expect_same(quick.coords, careful.coords, quick.rows * quick.dimensions);
        expect_same(quick.values, careful.values, quick.rows * quick.channels);
        point_set_free(&quick);
        point_set_free(&careful);
    }
}

static void make_standard_input(const uint8_t *data, size_t size) {
    static bool made;
    if (!made) {
        made = dup2(memfd_create("input", 0), STDIN_FILENO) == STDIN_FILENO;
    }
    EXPECT(made && pwrite(STDIN_FILENO, data, size, 0) == (ssize_t)size);
    EXPECT(ftruncate(STDIN_FILENO, (off_t)size) == 0);
}

int fuzz_file(const char *signature, const read_request *requests, int request_count,
              const uint8_t *data, size_t size) {
    if (size <= strlen(signature) || memcmp(data, signature, strlen(signature)) != 0) {
        return 0;
    }
    const int choice = data[size - 1];
    make_standard_input(data, size - 1);
    const char *paths[] = {choice & AS_PIPE ? "-" : "/proc/self/fd/0", "/proc/self/fd/0"};
    static char *names[] = {"x", "y", NULL};
    static const point_set nodes = {.dimensions = 2, .coord_names = names};
    read_request request = requests[(choice & REQUEST_BITS) % request_count];
    request.paths = paths;
    request.path_count = choice & TWICE ? 2 : 1;
    request.role = choice & AS_QUERIES ? READ_POSITIONS : READ_NODES;
    request.nodes = choice & AS_QUERIES ? &nodes : NULL;
    request.warn = warn;
    request.gdal = &no_gdal;
    read_both_ways(request);
    return 0;
}
