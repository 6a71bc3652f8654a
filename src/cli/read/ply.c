/* PLY, as text or binary: the vertices and their scalar properties. */
#include "read/ply.h"

#include <math.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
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

/* The elements up to and including the vertices. Those after them, such as faces, are not read. */
typedef struct ply_reader {
    point_reader *work;
    input *in;
    long long line;
    bool text, big_endian, has_format;
    bool has_vertices, past_vertices;
    bool more_follows; /* the vertices */
    int element_count, property_count;
    ply_element elements[MAX_ELEMENTS];
    ply_property properties[READ_MAX_COLUMNS];
} ply_reader;

/* The line stays valid until the input is next filled. */
static bool take_line(ply_reader *ply, scanner *words) {
    input *in = ply->in;
    if (span_length(in->window) <= READ_MAX_LINE + 1 &&
        !input_fill(in, (size_t)4 * READ_MAX_LINE)) {
        return false;
    }
    scanner scan = {.rest = in->window};
    const span line = scan_line(&scan);
    *words = (scanner){.rest = span_trim(line), .separator = RUNS_OF_SPACES};
    input_advance(in, (size_t)(scan.rest.begin - in->window.begin));
    ply->line++;
    return span_length(line) <= READ_MAX_LINE ||
           FAIL(in->report, "line %lld: is longer than the limit of %d bytes", ply->line,
                READ_MAX_LINE);
}

static span take_word(scanner *words) {
    cell word;
    scan_cell(words, &word);
    return word.text;
}

static bool is_count(double number) {
    return number >= 0 && number < 1e19 && number == floor(number);
}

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

static bool parse_format(ply_reader *ply, scanner *words) {
    const span name = take_word(words);
    ply->text = span_is_one_of(name, "ascii");
    ply->big_endian = span_is_one_of(name, "binary_big_endian");
    ply->has_format = ply->text || ply->big_endian || span_is_one_of(name, "binary_little_endian");
    return ply->has_format && !ply->element_count;
}

static bool parse_element(ply_reader *ply, scanner *words) {
    const span name = take_word(words);
    double count;
    if (!ply->has_format || !parse_plain_number(take_word(words), &count) || !is_count(count)) {
        return false;
    }
    ply->past_vertices = ply->has_vertices;
    if (ply->past_vertices) {
        ply->more_follows |= count > 0;
        return true;
    }
    if (ply->element_count == MAX_ELEMENTS) {
        return false;
    }
    ply->has_vertices = span_is_one_of(name, "vertex");
    ply->elements[ply->element_count++] =
        (ply_element){.count = (uint64_t)count, .first = ply->property_count};
    return true;
}

static bool parse_property(ply_reader *ply, scanner *words) {
    if (ply->past_vertices) {
        return true;
    }
    ply_property property = {0};
    span type = take_word(words);
    const bool list = span_is_one_of(type, "list");
    if (list) {
        if (!parse_type(ply, take_word(words), &property.length_type)) {
            return false;
        }
        type = take_word(words);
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
    return list || !ply->has_vertices ||
           columns_add(ply->in->report, &ply->work->columns, words->rest, true);
}

static bool read_header(ply_reader *ply) {
    for (;;) {
        scanner words;
        if (!input_require(ply->in, 1, "its header") || !take_line(ply, &words)) {
            return false;
        }
        const span line = words.rest, keyword = take_word(&words);
        if (span_is_one_of(keyword, "end_header")) {
            return ply->work->columns.count || FAIL(ply->in->report, "has no vertices");
        }
        const bool understood =
            span_is_one_of(keyword, "ply|comment|obj_info|") ||
            (span_is_one_of(keyword, "format") && parse_format(ply, &words)) ||
            (span_is_one_of(keyword, "element") && parse_element(ply, &words)) ||
            (span_is_one_of(keyword, "property") && parse_property(ply, &words));
        if (!understood) {
            return FAIL(ply->in->report, "line %lld: '%s' does not belong in a PLY header",
                        ply->line, excerpt_of(line).text);
        }
    }
}

/* ---- The data ---- */

static bool take_number(ply_reader *ply, scanner *words, binary_type type, double *number) {
    if (!ply->text) {
        if (!input_require(ply->in, (size_t)type.size, "its data")) {
            return false;
        }
        *number = load_number(ply->in->window.begin, type);
        input_advance(ply->in, (size_t)type.size);
        return true;
    }
    const span word = take_word(words);
    if (span_is_empty(word)) {
        return FAIL(ply->in->report, "line %lld: has too few numbers; is the file truncated?",
                    ply->line);
    }
    return parse_plain_number(word, number) ||
           FAIL(ply->in->report, "line %lld: '%s' is not a number", ply->line,
                excerpt_of(word).text);
}

static bool skip_list(ply_reader *ply, scanner *words, const ply_property *list) {
    double length, item;
    if (!take_number(ply, words, list->length_type, &length)) {
        return false;
    }
    if (!is_count(length)) {
        return FAIL(ply->in->report, "has a list of length %g", length);
    }
    for (uint64_t i = 0; i < (uint64_t)length; i++) {
        if (!take_number(ply, words, list->type, &item)) {
            return false;
        }
    }
    return true;
}

static bool take_record(ply_reader *ply, const ply_element *element, scanner *words,
                        double *record) {
    for (int i = 0; i < element->properties; i++) {
        const ply_property *property = &ply->properties[element->first + i];
        if (property->length_type.size ? !skip_list(ply, words, property)
                                       : !take_number(ply, words, property->type, record++)) {
            return false;
        }
    }
    return span_is_empty(words->rest) ||
           FAIL(ply->in->report, "line %lld: has more numbers than the header lists", ply->line);
}

/* Reads records whose size is not known in advance. */
static bool walk_element(ply_reader *ply, const ply_element *element, bool keep) {
    double record[READ_MAX_COLUMNS];
    for (uint64_t done = 0; element->properties && done < element->count;) {
        scanner words = {.rest = span_of("")};
        if (!input_fill(ply->in, 1) || !reader_check_size(ply->work)) {
            return false;
        }
        if (span_is_empty(ply->in->window)) {
            return keep ? fail_truncated(ply->in->report, element->count, done)
                        : input_require(ply->in, 1, "its data");
        }
        if (ply->text && !take_line(ply, &words)) {
            return false;
        }
        if (ply->text && span_is_empty(words.rest)) {
            continue;
        }
        if (!take_record(ply, element, &words, record)) {
            return false;
        }
        if (keep) {
            batch_add_record(&ply->work->rows, ply->work, record);
        }
        done++;
    }
    return true;
}

static record_fate decode_vertex(const void *context, const char *bytes, double *record) {
    const ply_reader *ply = context;
    const ply_element *vertices = &ply->elements[ply->element_count - 1];
    for (int i = 0; i < vertices->properties; i++) {
        const binary_type type = ply->properties[vertices->first + i].type;
        record[i] = load_number(bytes, type);
        bytes += type.size;
    }
    return RECORD_KEPT;
}

bool read_ply(point_reader *work, input *in) {
    ply_reader ply = {.work = work, .in = in};
    if (!read_header(&ply) || !reader_start_file(work)) {
        return false;
    }
    const ply_element *vertices = &ply.elements[ply.element_count - 1];
    for (const ply_element *element = ply.elements; element < vertices; element++) {
        if (!walk_element(&ply, element, false)) {
            return false;
        }
    }
    if (ply.text || vertices->has_lists) {
        return walk_element(&ply, vertices, true) &&
               (ply.more_follows || expect_end(in, vertices->count));
    }
    record_format records = {vertices->count, 0, decode_vertex, &ply};
    for (int i = 0; i < vertices->properties; i++) {
        records.size += (size_t)ply.properties[vertices->first + i].type.size;
    }
    return read_records(work, in, &records) &&
           (ply.more_follows || expect_end(in, vertices->count));
}
