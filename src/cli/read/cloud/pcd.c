/* PCD, as text, binary or compressed. The points are taken as they are stored, as PCL takes them:
 * VIEWPOINT says where the sensor was. */
#include "read/cloud/pcd.h"

#include <stdio.h>
#include <string.h>

#include "read/cloud/lines.h"
#include "read/cloud/lzf.h"
#include "read/common/binary.h"
#include "read/common/columns.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "text/encoding.h"

typedef struct pcd_field {
    binary_type type;
    size_t count, offset; /* of its numbers; of its bytes in a record */
    bool padding, colour; /* rgb holds three bytes, and gives a column for each */
} pcd_field;

typedef struct pcd_format {
    column_list names;
    pcd_field fields[READ_MAX_COLUMNS];
    uint64_t width, height, points;
    bool has_points;
    size_t record_size;
} pcd_format;

bool is_pcd(span head) {
    for (scanner scan = {.rest = head}; !span_is_empty(scan.rest);) {
        scanner words = {.rest = span_trim(scan_line(&scan)), .separator = RUNS_OF_SPACES};
        cell first;
        scan_cell(&words, &first);
        if (span_is_one_of(first.text, "fields|columns")) {
            return span_starts_with(span_trim(scan.rest), "size ") ||
                   span_starts_with(span_trim(scan.rest), "size\t");
        }
        if (!span_is_one_of(first.text, "version|") && *first.text.begin != '#') {
            return false;
        }
    }
    return false;
}

/* ---- The header ---- */

static bool describe_field(line_reader *text, span keyword, pcd_field *field) {
    if (span_is_one_of(keyword, "type")) {
        const span letter = take_word(text);
        field->type.kind = (char)(span_is_one_of(letter, "i|u|f") ? lower_case(*letter.begin) : 0);
        return true;
    }
    uint64_t number = 0;
    const bool ok = take_count(text, &number);
    number = number <= READ_MAX_LINE ? number : READ_MAX_LINE + 1;
    if (span_is_one_of(keyword, "size")) {
        field->type.size = (int)number;
    } else {
        field->count = number;
    }
    return ok;
}

static bool parse_entry(line_reader *text, span keyword, pcd_format *pcd) {
    const reporter *report = text->in->report;
    bool ok = true;
    if (span_is_one_of(keyword, "fields|columns")) {
        while (ok && has_words(text)) {
            ok = columns_add(report, &pcd->names, take_word(text), true);
            pcd->fields[ok ? pcd->names.count - 1 : 0].count = 1;
        }
    } else if (span_is_one_of(keyword, "size|type|count")) {
        for (int i = 0; ok && i < pcd->names.count; i++) {
            ok = describe_field(text, keyword, &pcd->fields[i]);
        }
    } else if (span_is_one_of(keyword, "width|height")) {
        ok = take_count(text, span_is_one_of(keyword, "width") ? &pcd->width : &pcd->height);
    } else if (span_is_one_of(keyword, "points")) {
        pcd->has_points = true;
        ok = take_count(text, &pcd->points);
    } else {
        return span_is_one_of(keyword, "version|viewpoint") || span_starts_with(keyword, "#") ||
               FAIL(report, "line %lld: '%s' does not belong in a PCD header", text->line,
                    excerpt_of(keyword).text);
    }
    return ok && expect_line_end(text);
}

static bool list_field(point_reader *work, pcd_field *field, const char *name) {
    const int size = field->type.size;
    if (!field->type.kind || !(size == 4 || size == 8 || size == 2 || size == 1) ||
        (field->type.kind == 'f' && size == 1)) {
        return FAIL(&work->report, "the field '%s' has no valid TYPE and SIZE",
                    excerpt_of(span_of(name)).text);
    }
    field->padding = strcmp(name, "_") == 0;
    field->colour = span_is_one_of(span_of(name), "rgb|rgba") && size == 4 && field->count == 1;
    bool ok = !field->colour || columns_add_all(&work->report, &work->columns, "red,green,blue", 3);
    for (size_t i = 0; ok && !field->padding && !field->colour && i < field->count; i++) {
        char numbered[96];
        snprintf(numbered, sizeof numbered, "%s_%zu", excerpt_of(span_of(name)).text, i + 1);
        ok = columns_add(&work->report, &work->columns, span_of(field->count > 1 ? numbered : name),
                         true);
    }
    return ok;
}

/* Stops before the word after DATA. */
static bool read_header(point_reader *work, line_reader *text, pcd_format *pcd) {
    for (;;) {
        if (!input_require(text->in, 1, "its header") || !take_line(text)) {
            return false;
        }
        const span keyword = take_word(text);
        if (span_is_one_of(keyword, "data")) {
            break;
        }
        if (!span_is_empty(keyword) && !parse_entry(text, keyword, pcd)) {
            return false;
        }
    }
    for (int i = 0; i < pcd->names.count; i++) {
        pcd_field *field = &pcd->fields[i];
        if (!list_field(work, field, pcd->names.items[i].name)) {
            return false;
        }
        field->offset = pcd->record_size;
        pcd->record_size += field->count * (size_t)field->type.size;
    }
    if (pcd->record_size > READ_MAX_LINE || !pcd->record_size || !work->columns.count) {
        return FAIL(&work->report, "a point must have some field, and at most %d bytes",
                    READ_MAX_LINE);
    }
    pcd->points = pcd->has_points ? pcd->points : pcd->width * pcd->height;
    return reader_start_file(work);
}

/* ---- The data ---- */

static double *put_colour(double *record, uint64_t bits) {
    for (int shift = 16; shift >= 0; shift -= 8) {
        *record++ = (double)(bits >> shift & 0xFF);
    }
    return record;
}

/* `points` are stored field by field. A plain record is the case of one. */
static void decode_point(const pcd_format *pcd, const char *bytes, size_t points, size_t index,
                         double *record) {
    for (const pcd_field *field = pcd->fields; field < pcd->fields + pcd->names.count; field++) {
        const size_t size = (size_t)field->type.size;
        const char *first = bytes + points * field->offset + index * field->count * size;
        record = field->colour ? put_colour(record, load_little(first, 4)) : record;
        for (size_t i = 0; !field->padding && !field->colour && i < field->count; i++) {
            *record++ = load_number(first + i * size, field->type);
        }
    }
}

static record_fate decode_record(const void *format, const char *bytes, double *record) {
    decode_point(format, bytes, 1, 0, record);
    return RECORD_KEPT;
}

static bool read_compressed(point_reader *work, input *in, const pcd_format *pcd) {
    if (!input_require(in, 8, "its data")) {
        return false;
    }
    const size_t packed = load_little(in->window.begin, 4);
    const size_t size = load_little(in->window.begin + 4, 4);
    input_advance(in, 8);
    if (size / pcd->record_size != pcd->points || size % pcd->record_size) {
        return FAIL(&work->report, "its data of %zu bytes is not the %llu points of its header",
                    size, (unsigned long long)pcd->points);
    }
    buffer bytes = {0};
    const bool ok =
        input_require(in, packed, "its data") &&
        (lzf_expand((span){in->window.begin, in->window.begin + packed}, size, &bytes) ||
         (bytes.failed ? FAIL_MEMORY(&work->report)
                       : FAIL(&work->report, "its compressed data is corrupt")));
    double record[READ_MAX_COLUMNS];
    for (size_t i = 0; ok && i < pcd->points; i++) {
        decode_point(pcd, bytes.data, pcd->points, i, record);
        batch_add_record(&work->rows, work, record);
    }
    buffer_free(&bytes);
    return ok && input_skip(in, packed, "its data");
}

/* In text, a colour is a whole number, or the float that has its bits. */
static uint32_t bits_of_colour(double number) {
    const float narrow = (float)number;
    uint32_t bits;
    memcpy(&bits, &narrow, sizeof bits);
    return is_count(number) && number <= UINT32_MAX ? (uint32_t)number : bits;
}

static bool take_point(line_reader *text, const pcd_format *pcd, double *record) {
    for (const pcd_field *field = pcd->fields; field < pcd->fields + pcd->names.count; field++) {
        for (size_t i = 0; i < field->count; i++) {
            double number;
            if (!take_number(text, &number)) {
                return false;
            }
            if (field->colour) {
                record = put_colour(record, bits_of_colour(number));
            } else if (!field->padding) {
                *record++ = number;
            }
        }
    }
    return expect_line_end(text);
}

static bool read_text(point_reader *work, line_reader *text, const pcd_format *pcd) {
    double record[READ_MAX_COLUMNS];
    for (uint64_t done = 0; done < pcd->points; done++) {
        if (!take_line(text) ||
            !(has_words(text) || fail_truncated(&work->report, pcd->points, done)) ||
            !take_point(text, pcd, record) || !reader_check_size(work)) {
            return false;
        }
        batch_add_record(&work->rows, work, record);
    }
    return true;
}

static bool read_data(point_reader *work, line_reader *text, const pcd_format *pcd) {
    const span storage = take_word(text);
    if (span_is_one_of(storage, "ascii")) {
        return read_text(work, text, pcd);
    }
    if (span_is_one_of(storage, "binary")) {
        return read_records(
            work, text->in,
            &(record_format){pcd->points, pcd->record_size, decode_record, pcd, NULL});
    }
    return span_is_one_of(storage, "binary_compressed")
               ? read_compressed(work, text->in, pcd)
               : FAIL(&work->report, "line %lld: DATA is not ascii, binary or binary_compressed",
                      text->line);
}

bool read_pcd(point_reader *work, input *in) {
    pcd_format pcd = {.height = 1};
    line_reader text = {.in = in};
    const bool ok = read_header(work, &text, &pcd) && read_data(work, &text, &pcd) &&
                    expect_end(in, pcd.points);
    columns_free(&pcd.names);
    return ok;
}
