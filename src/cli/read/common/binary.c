#include "read/common/binary.h"

#include <math.h>
#include <string.h>

#include "common/span.h"
#include "read/common/request.h"

static double half_to_double(uint64_t bits) {
    const int exponent = (int)(bits >> 10 & 0x1F), fraction = (int)(bits & 0x3FF);
    double magnitude = exponent ? ldexp(1024 + fraction, exponent - 25) : ldexp(fraction, -24);
    if (exponent == 0x1F) {
        magnitude = fraction ? NAN : INFINITY;
    }
    return bits & 0x8000 ? -magnitude : magnitude;
}

/* Each size is a case of its own, so that it compiles to one load. */
static inline uint64_t load_bits(const char *bytes, binary_type type) {
    uint64_t bits;
    switch (type.size) {
    case 8:
        bits = load_little(bytes, 8);
        break;
    case 4:
        bits = load_little(bytes, 4);
        break;
    case 2:
        bits = load_little(bytes, 2);
        break;
    default:
        return load_little(bytes, 1);
    }
    return type.big_endian ? __builtin_bswap64(bits) >> (64 - 8 * type.size) : bits;
}

static inline double number_at(const char *bytes, binary_type type) {
    const uint64_t bits = load_bits(bytes, type);
    if (type.kind == 'u') {
        return (double)bits;
    }
    if (type.kind == 'i') {
        const uint64_t sign = (uint64_t)1 << (8 * type.size - 1);
        return (double)(int64_t)((bits ^ sign) - sign);
    }
    if (type.size == 8) {
        double number;
        memcpy(&number, &bits, sizeof number);
        return number;
    }
    if (type.size == 4) {
        const uint32_t narrow = (uint32_t)bits;
        float number;
        memcpy(&number, &narrow, sizeof number);
        return number;
    }
    return half_to_double(bits);
}

double load_number(const char *bytes, binary_type type) { return number_at(bytes, type); }

/* Inlined with a constant type for the usual ones. */
static inline bool load_column_as(stored_column from, binary_type type, int64_t count, double *out,
                                  int stride) {
    bool finite = true;
    for (int64_t i = 0; i < count; i++) {
        const double number = number_at(from.first + (size_t)i * from.stride, type);
        out[i * stride] = number;
        finite &= fabs(number) < INFINITY;
    }
    return finite;
}

static bool load_column(stored_column from, int64_t count, double *out, int stride) {
    const bool is_float = from.type.kind == 'f' && !from.type.big_endian;
    return is_float && from.type.size == 8
               ? load_column_as(from, (binary_type){'f', 8, false}, count, out, stride)
           : is_float && from.type.size == 4
               ? load_column_as(from, (binary_type){'f', 4, false}, count, out, stride)
               : load_column_as(from, from.type, count, out, stride);
}

bool add_whole_rows(point_reader *work, const stored_column *columns, int64_t count) {
    const int dimensions = work->chosen.dimensions, channels = work->chosen.channels;
    batch *rows = &work->rows;
    if (work->chosen.time >= 0 || *work->other_axis || work->points->cells.columns ||
        work->missing.number_count ||
        (work->request->role == READ_NODES && channels <= !!work->request->sigma)) {
        return false;
    }
    const size_t column_size = (size_t)count * sizeof(double);
    double *coords = buffer_reserve(&rows->coords, column_size * (size_t)dimensions);
    double *values = buffer_reserve(&rows->values, column_size * (size_t)channels);
    bool whole = coords && values;
    for (int i = 0; whole && i < dimensions + channels; i++) {
        const stored_column from = columns[work->chosen.numbers[i]];
        whole = from.type.kind &&
                (i < dimensions ? load_column(from, count, coords + i, dimensions)
                                : load_column(from, count, values + i - dimensions, channels));
    }
    if (whole) {
        rows->coords.size += column_size * (size_t)dimensions;
        rows->values.size += column_size * (size_t)channels;
        rows->rows += count;
    }
    return whole;
}

bool fail_truncated(const reporter *report, uint64_t claimed, uint64_t held) {
    return FAIL(report,
                "the header claims %llu points but the file holds only %llu; it is "
                "truncated or corrupt",
                (unsigned long long)claimed, (unsigned long long)held);
}

bool fail_uncounted(const reporter *report, uint64_t claimed) {
    return FAIL(report,
                "more data follows the %llu points that the header counts; mend the header, or if "
                "files were joined, name each of them",
                (unsigned long long)claimed);
}

bool expect_end(input *in, uint64_t claimed) {
    while (input_fill(in, 1)) {
        if (span_is_empty(in->window)) {
            return true;
        }
        if (!span_is_empty(span_trim(in->window))) {
            return fail_uncounted(in->report, claimed);
        }
        input_advance(in, span_length(in->window));
    }
    return false;
}

bool read_records(point_reader *work, input *in, const record_format *records) {
    if (in->size >= in->position) {
        const uint64_t held = (uint64_t)(in->size - in->position) / records->size;
        if (held < records->count) {
            return fail_truncated(&work->report, records->count, held);
        }
    }
    for (uint64_t done = 0; done < records->count;) {
        if (!reader_check_size(work) || !input_fill(in, records->size)) {
            return false;
        }
        const uint64_t held = span_length(in->window) / records->size;
        const uint64_t count = held < records->count - done ? held : records->count - done;
        if (!count) {
            return fail_truncated(&work->report, records->count, done);
        }
        const char *bytes = in->window.begin;
        if (!records->add_all || !records->add_all(work, records->format, bytes, (int64_t)count)) {
            double record[READ_MAX_COLUMNS];
            for (uint64_t i = 0; i < count; i++, bytes += records->size) {
                batch_take_record(&work->rows, work, record,
                                  records->decode(records->format, bytes, record));
            }
        }
        input_advance(in, count * records->size);
        done += count;
    }
    return true;
}
