/* PLY, as text or binary: the vertices and their scalar properties. */
#include "read/cloud/ply.h"

#include "common/macros.h"
#include "common/span.h"
#include "read/cloud/lines.h"
#include "read/common/binary.h"
#include "read/common/columns.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "read/table/cells.h"
#include "text/encoding.h"
#include "text/number.h"

typedef struct ply_property {
    binary_type type;
    binary_type length_type; /* of a list; its size is 0 for a scalar */
} ply_property;

typedef struct ply_element {
    uint64_t count;
    int first, properties;
    bool has_lists;
} ply_element;

#define MAX_ELEMENTS 64

typedef struct ply_reader {
    point_reader *work;
    input *in;
    line_reader lines;
    bool text, big_endian, has_format;
    const ply_element *vertices;
    int element_count, property_count;
    ply_element elements[MAX_ELEMENTS];
    ply_property properties[READ_MAX_COLUMNS];
} ply_reader;

/* ---- The header ---- */

static bool parse_type(const ply_reader *ply, span name, binary_type *type) {
    static const struct {
        const char *names;
        char kind;
        int size;
    } types[] = {{"char|int8", 'i', 1},     {"uchar|uint8", 'u', 1}, {"short|int16", 'i', 2},
                 {"ushort|uint16", 'u', 2}, {"int|int32", 'i', 4},   {"uint|uint32", 'u', 4},
                 {"int64", 'i', 8},         {"uint64", 'u', 8},      {"float|float32", 'f', 4},
                 {"double|float64", 'f', 8}};
    for (int i = 0; i < LENGTH_OF(types); i++) {
        if (span_is_one_of(name, types[i].names)) {
            *type = (binary_type){types[i].kind, types[i].size, ply->big_endian};
            return true;
        }
    }
    return false;
}

static bool parse_format(ply_reader *ply) {
    const span name = take_word(&ply->lines);
    ply->text = span_is_one_of(name, "ascii");
    ply->big_endian = span_is_one_of(name, "binary_big_endian");
    ply->has_format = ply->text || ply->big_endian || span_is_one_of(name, "binary_little_endian");
    return ply->has_format && !ply->element_count;
}

static bool parse_element(ply_reader *ply) {
    const span name = take_word(&ply->lines);
    double count;
    if (!ply->has_format || !parse_plain_number(take_word(&ply->lines), &count) ||
        !is_count(count)) {
        return false;
    }
    if (ply->element_count == MAX_ELEMENTS) {
        return false;
    }
    if (!ply->vertices && span_is_one_of(name, "vertex")) {
        ply->vertices = &ply->elements[ply->element_count];
    }
    ply->elements[ply->element_count++] =
        (ply_element){.count = (uint64_t)count, .first = ply->property_count};
    return true;
}

static bool parse_property(ply_reader *ply) {
    ply_property property = {0};
    span type = take_word(&ply->lines);
    const bool list = span_is_one_of(type, "list");
    if (list) {
        if (!parse_type(ply, take_word(&ply->lines), &property.length_type)) {
            return false;
        }
        type = take_word(&ply->lines);
    }
    if (!parse_type(ply, type, &property.type) || !ply->element_count) {
        return false;
    }
    if (ply->property_count == READ_MAX_COLUMNS) {
        return FAIL(ply->in->report, "has more properties than the limit of %d", READ_MAX_COLUMNS);
    }
    ply->properties[ply->property_count++] = property;
    ply->elements[ply->element_count - 1].properties++;
    ply->elements[ply->element_count - 1].has_lists |= list;
    return list || ply->vertices != &ply->elements[ply->element_count - 1] ||
           columns_add(ply->in->report, &ply->work->columns, ply->lines.words.rest, true);
}

static bool read_header(ply_reader *ply) {
    for (;;) {
        if (!input_require(ply->in, 1, "its header") || !take_line(&ply->lines)) {
            return false;
        }
        const span line = ply->lines.words.rest, keyword = take_word(&ply->lines);
        if (span_is_one_of(keyword, "end_header")) {
            return ply->work->columns.count || FAIL(ply->in->report, "has no vertices");
        }
        const bool understood = span_is_one_of(keyword, "ply|comment|obj_info|") ||
                                (span_is_one_of(keyword, "format") && parse_format(ply)) ||
                                (span_is_one_of(keyword, "element") && parse_element(ply)) ||
                                (span_is_one_of(keyword, "property") && parse_property(ply));
        if (!understood) {
            return FAIL(ply->in->report, "line %lld: '%s' does not belong in a PLY header",
                        ply->lines.line, excerpt_of(line).text);
        }
    }
}

/* ---- The data ---- */

static bool take_scalar(ply_reader *ply, binary_type type, double *number) {
    if (!ply->text) {
        if (!input_require(ply->in, (size_t)type.size, "its data")) {
            return false;
        }
        *number = load_number(ply->in->window.begin, type);
        input_advance(ply->in, (size_t)type.size);
        return true;
    }
    return take_number(&ply->lines, number);
}

static bool skip_list(ply_reader *ply, const ply_property *list) {
    double length, item;
    if (!take_scalar(ply, list->length_type, &length)) {
        return false;
    }
    if (!is_count(length)) {
        return FAIL(ply->in->report, "has a list of length %g", length);
    }
    for (uint64_t i = 0; i < (uint64_t)length; i++) {
        if (!take_scalar(ply, list->type, &item)) {
            return false;
        }
    }
    return true;
}

/* `record` takes the scalars, unless it is NULL. */
static bool take_record(ply_reader *ply, const ply_element *element, double *record) {
    double unused;
    for (int i = 0; i < element->properties; i++) {
        const ply_property *property = &ply->properties[element->first + i];
        if (property->length_type.size
                ? !skip_list(ply, property)
                : !take_scalar(ply, property->type, record ? record++ : &unused)) {
            return false;
        }
    }
    /* Some programs end the line of a face with a colour that the header does not list. */
    return !ply->text || element > ply->vertices || expect_line_end(&ply->lines);
}

/* Reads records whose size is not known in advance. */
static bool walk_element(ply_reader *ply, const ply_element *element) {
    const bool keep = element == ply->vertices;
    double record[READ_MAX_COLUMNS];
    for (uint64_t done = 0; element->properties && done < element->count; done++) {
        if (!(ply->text ? take_line(&ply->lines) : input_fill(ply->in, 1)) ||
            !reader_check_size(ply->work)) {
            return false;
        }
        if (ply->text ? !has_words(&ply->lines) : span_is_empty(ply->in->window)) {
            return keep ? fail_truncated(ply->in->report, element->count, done)
                        : input_require(ply->in, 1, "its data");
        }
        if (!take_record(ply, element, keep ? record : NULL)) {
            return false;
        }
        if (keep) {
            batch_add_record(&ply->work->rows, ply->work, record);
        }
    }
    return true;
}

static record_fate decode_vertex(const void *context, const char *bytes, double *record) {
    const ply_reader *ply = context;
    const ply_element *vertices = ply->vertices;
    for (int i = 0; i < vertices->properties; i++) {
        const binary_type type = ply->properties[vertices->first + i].type;
        record[i] = load_number(bytes, type);
        bytes += type.size;
    }
    return RECORD_KEPT;
}

static bool read_vertices(ply_reader *ply) {
    const ply_element *vertices = ply->vertices;
    if (ply->text || vertices->has_lists) {
        return walk_element(ply, vertices);
    }
    record_format records = {vertices->count, 0, decode_vertex, ply, NULL};
    for (int i = 0; i < vertices->properties; i++) {
        records.size += (size_t)ply->properties[vertices->first + i].type.size;
    }
    return read_records(ply->work, ply->in, &records);
}

/* Faces are of no use, but only if they end where the file does were all the vertices read. */
static bool check_what_follows(ply_reader *ply) {
    bool follows = false, ok = true;
    for (const ply_element *element = ply->vertices + 1;
         ok && element < ply->elements + ply->element_count; element++) {
        follows |= element->count > 0;
        ok = walk_element(ply, element);
    }
    if (ok && expect_end(ply->in, ply->vertices->count)) {
        return true;
    }
    if (follows) {
        *ply->in->report->error = (read_error){0};
    }
    return FAIL(ply->in->report,
                "what follows its %llu vertices does not fit the header, so a count there is "
                "wrong, or the file is truncated",
                (unsigned long long)ply->vertices->count);
}

bool is_ply(span head) {
    scanner scan = {.rest = span_trim(head)};
    return span_is_one_of(span_trim(scan_line(&scan)), "ply");
}

bool read_ply(point_reader *work, input *in) {
    ply_reader ply = {.work = work, .in = in, .lines = {.in = in}};
    bool ok = read_header(&ply) && reader_start_file(work);
    for (const ply_element *element = ply.elements; ok && element < ply.vertices; element++) {
        ok = walk_element(&ply, element);
    }
    return ok && read_vertices(&ply) && check_what_follows(&ply);
}
