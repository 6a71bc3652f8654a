/* NumPy's .npy: a table with a row per point, or a list of records with named fields. */
#include "read/npy.h"

#include <math.h>
#include <string.h>

#include "common/span.h"
#include "read/common/binary.h"
#include "read/common/column_order.h"
#include "read/common/columns.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "rules/column_names.h"
#include "scarp.h"
#include "text/encoding.h"
#include "text/times.h"

#define TREND_ROWS 250
#define PREAMBLE 12 /* the signature, the version and the longer form of the header's length */

typedef struct npy_field {
    binary_type type;
    size_t offset;
    double seconds; /* in the unit of a date; else 0 */
} npy_field;

typedef struct npy_format {
    int columns;
    bool named, by_column;
    uint64_t rows;
    size_t row_size;
    npy_field fields[READ_MAX_COLUMNS];
} npy_format;

/* ---- The header, a Python dictionary ---- */

static bool take(span *text, const char *token) {
    *text = span_trim(*text);
    const bool found = span_starts_with(*text, token);
    text->begin += found ? strlen(token) : 0;
    return found;
}

static bool take_string(span *text, span *contents) {
    if (!take(text, "'") && !take(text, "\"")) {
        return false;
    }
    const char *closing = memchr(text->begin, text->begin[-1], span_length(*text));
    if (!closing) {
        return false;
    }
    *contents = (span){text->begin, closing};
    text->begin = closing + 1;
    return true;
}

static bool take_count(span *text, uint64_t *count) {
    *text = span_trim(*text);
    const char *first = text->begin;
    for (*count = 0; !span_is_empty(*text) && is_digit(*text->begin); text->begin++) {
        if (*count > UINT64_MAX / 10 - 1) {
            return false;
        }
        *count = *count * 10 + (uint64_t)(*text->begin - '0');
    }
    const bool found = text->begin > first;
    take(text, "L"); /* Python 2 */
    return found;
}

static bool fail_header(point_reader *work) {
    return FAIL(&work->report, "the .npy header is corrupt");
}

/* Seconds in the unit of a datetime64 such as M8[ms]; 0 for months and years, which vary. */
static double seconds_in(span code) {
    static const struct {
        const char *code;
        double seconds;
    } units[] = {{"M8[D]", SECONDS_IN_A_DAY},
                 {"M8[h]", 3600},
                 {"M8[m]", 60},
                 {"M8[s]", 1},
                 {"M8[ms]", 1e-3},
                 {"M8[us]", 1e-6},
                 {"M8[ns]", 1e-9}};
    for (int i = 0; i < LENGTH_OF(units); i++) {
        if (name_matches(code, span_of(units[i].code), MATCH_EXACT)) {
            return units[i].seconds;
        }
    }
    return 0;
}

/* A type that is no real number has no kind, and only a field may be one. */
static bool take_type(point_reader *work, span *text, bool is_field, npy_field *field) {
    span name;
    if (!take_string(text, &name) || span_length(name) < 2) {
        return fail_header(work);
    }
    const span code = {name.begin + 1, name.end};
    span digits = {code.begin + 1, code.end};
    uint64_t size = 0;
    const bool sized = take_count(&digits, &size) && size <= READ_MAX_LINE;
    const char kind = *code.begin;
    const bool real = span_is_one_of(code, "f2|f4|f8|i1|i2|i4|i8|u1|u2|u4|u8|b1") && kind >= 'a';
    if (!sized || !(real || is_field)) {
        return FAIL(&work->report,
                    "holds the type '%s'; only real numbers of up to 64 bits are read",
                    excerpt_of(name).text);
    }
    field->seconds = seconds_in(code);
    field->type = (binary_type){(char)(field->seconds ? 'i'
                                       : !real        ? 0
                                       : kind == 'b'  ? 'u'
                                                      : kind),
                                (int)size * (kind == 'U' ? 4 : 1), name.begin[0] == '>'};
    return true;
}

/* The shape of a field that is an array. */
static bool take_field_shape(span *text, binary_type *type) {
    while (!take(text, ")")) {
        uint64_t length;
        if (!take_count(text, &length) || (double)length * type->size > READ_MAX_LINE) {
            return false;
        }
        type->size *= type->size ? (int)length : 0;
        type->kind = (char)(length == 1 ? type->kind : 0);
        take(text, ",");
    }
    return true;
}

static bool take_fields(point_reader *work, span *text, npy_format *format) {
    format->named = true;
    while (!take(text, "]")) {
        span name;
        npy_field field = {.offset = format->row_size};
        if (!take(text, "(") || !take_string(text, &name) || !take(text, ",")) {
            return fail_header(work);
        }
        if (take(text, "[")) {
            return FAIL(&work->report, "the field '%s' has fields of its own; flatten the records",
                        excerpt_of(name).text);
        }
        if (!take_type(work, text, true, &field)) {
            return false;
        }
        if ((take(text, ",") && take(text, "(") && !take_field_shape(text, &field.type)) ||
            !take(text, ")")) {
            return fail_header(work);
        }
        take(text, ",");
        format->row_size += (size_t)field.type.size;
        if (span_is_empty(name) && !field.type.kind) { /* padding */
            continue;
        }
        if (!columns_add(&work->report, &work->columns, name, field.type.kind && !field.seconds)) {
            return false;
        }
        column_entry *column = &work->columns.items[work->columns.count - 1];
        column->unread = !field.type.kind;
        column->times = column->calendar = field.type.kind && field.seconds;
        format->fields[work->columns.count - 1] = field;
    }
    return true;
}

static bool take_shape(point_reader *work, span *text, uint64_t shape[2], int *axes) {
    if (!take(text, "(")) {
        return fail_header(work);
    }
    for (*axes = 0; !take(text, ")"); ++*axes) {
        uint64_t length;
        if (!take_count(text, &length)) {
            return fail_header(work);
        }
        shape[*axes ? 1 : 0] = length;
        take(text, ",");
    }
    return true;
}

static bool list_columns(point_reader *work, npy_format *format, const uint64_t shape[2],
                         int axes) {
    if (axes < 1 || axes > (format->named ? 1 : 2)) {
        return FAIL(&work->report, "the array has %d axes; a table with a row per point is needed",
                    axes);
    }
    if (!format->named) {
        work->columns.naming = UNNAMED;
        for (uint64_t i = 0; i < (axes == 2 ? shape[1] : 1); i++) {
            if (!columns_add(&work->report, &work->columns, span_of(""), true)) {
                return false;
            }
            format->fields[i] = (npy_field){format->fields[0].type, format->row_size, 0};
            format->row_size += (size_t)format->fields[0].type.size;
        }
    }
    format->rows = shape[0];
    format->columns = work->columns.count;
    format->by_column &= axes == 2;
    return (format->row_size && format->columns) || FAIL(&work->report, "the array has no columns");
}

static bool parse_header(point_reader *work, span text, npy_format *format) {
    uint64_t shape[2] = {0, 0};
    int axes = -1;
    bool typed = false, ok = take(&text, "{");
    while (ok && !take(&text, "}")) {
        span key;
        ok = take_string(&text, &key) && take(&text, ":");
        if (ok && span_is_one_of(key, "descr") && !typed) {
            typed = true;
            ok = take(&text, "[") ? take_fields(work, &text, format)
                                  : take_type(work, &text, false, &format->fields[0]);
        } else if (ok && span_is_one_of(key, "fortran_order")) {
            format->by_column = take(&text, "True");
            ok = format->by_column || take(&text, "False");
        } else {
            ok = ok && span_is_one_of(key, "shape") && take_shape(work, &text, shape, &axes);
        }
        take(&text, ",");
    }
    return ok && typed && axes >= 0 ? list_columns(work, format, shape, axes) : fail_header(work);
}

static bool read_header(point_reader *work, input *in, npy_format *format) {
    if (!input_require(in, PREAMBLE, "its header")) {
        return false;
    }
    const int version = (unsigned char)in->window.begin[6];
    if (version < 1 || version > 3) {
        return FAIL(&work->report, "is version %d of .npy; versions 1 to 3 are read", version);
    }
    const int length_size = version == 1 ? 2 : 4;
    const uint64_t length = load_little(in->window.begin + 8, length_size);
    if (length > READ_MAX_LINE) {
        return FAIL(&work->report, "its header is longer than the limit of %d bytes",
                    READ_MAX_LINE);
    }
    input_advance(in, 8 + (size_t)length_size);
    return input_require(in, length, "its header") &&
           parse_header(work, (span){in->window.begin, in->window.begin + length}, format) &&
           input_skip(in, length, "its header");
}

/* ---- The data ---- */

static record_fate decode_row(const void *context, const char *bytes, double *record) {
    const npy_format *format = context;
    for (int i = 0; i < format->columns; i++) {
        const npy_field *field = &format->fields[i];
        record[i] = field->type.kind ? load_number(bytes + field->offset, field->type) : NAN;
        if (field->seconds) {
            record[i] = record[i] == (double)INT64_MIN ? NAN : record[i] * field->seconds; /* NaT */
        }
    }
    return RECORD_KEPT;
}

static bool add_rows(point_reader *work, const void *context, const char *bytes, int64_t count) {
    const npy_format *format = context;
    stored_column columns[READ_MAX_COLUMNS];
    for (int i = 0; i < format->columns; i++) {
        const npy_field *field = &format->fields[i];
        const binary_type type = field->seconds ? (binary_type){0} : field->type;
        const size_t size = (size_t)field->type.size;
        columns[i] = format->by_column
                         ? (stored_column){bytes + (size_t)i * format->rows * size, size, type}
                         : (stored_column){bytes + field->offset, format->row_size, type};
    }
    return add_whole_rows(work, columns, count);
}

/* In Fortran's order no row is complete until the last column, so the window takes them all. */
static bool read_by_column(point_reader *work, input *in, const npy_format *format) {
    const bool too_many = format->rows > SCARP_MAX_POINTS;
    const size_t size = too_many ? 0 : format->rows * format->row_size;
    if (in->size >= 0 && (too_many || (int64_t)size > in->size - in->position)) {
        return fail_truncated(&work->report, format->rows,
                              (uint64_t)(in->size - in->position) / format->row_size);
    }
    if (too_many) {
        return FAIL(&work->report, "has more points than the limit of %d", SCARP_MAX_POINTS);
    }
    if (!input_require(in, size, "its array")) {
        return false;
    }
    const binary_type type = format->fields[0].type;
    double record[READ_MAX_COLUMNS];
    const bool added = add_rows(work, format, in->window.begin, (int64_t)format->rows);
    for (size_t row = 0; !added && row < format->rows; row++) {
        for (size_t i = 0; i < (size_t)format->columns; i++) {
            record[i] =
                load_number(in->window.begin + (i * format->rows + row) * (size_t)type.size, type);
        }
        batch_add_record(&work->rows, work, record);
    }
    input_advance(in, size);
    return true;
}

/* Of the rows that are at hand, so that a point number is not taken for a coordinate. */
static void learn_trends(column_list *columns, span bytes, const npy_format *format) {
    const binary_type type = format->fields[0].type;
    for (size_t i = 0; !format->named && i < (size_t)format->columns; i++) {
        for (size_t row = 0; row < format->rows && row < TREND_ROWS; row++) {
            const size_t index =
                format->by_column ? i * format->rows + row : row * format->columns + i;
            if (index < span_length(bytes) / (size_t)type.size) {
                trend_add(&columns->items[i].trend,
                          load_number(bytes.begin + index * (size_t)type.size, type));
            }
        }
    }
}

bool read_npy(point_reader *work, input *in) {
    npy_format format = {0};
    if (!read_header(work, in, &format)) {
        return false;
    }
    learn_trends(&work->columns, in->window, &format);
    if (!reader_start_file(work)) {
        return false;
    }
    const record_format records = {format.rows, format.row_size, decode_row, &format, add_rows};
    return (format.by_column ? read_by_column(work, in, &format)
                             : read_records(work, in, &records)) &&
           expect_end(in, format.rows);
}
