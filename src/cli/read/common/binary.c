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
static uint64_t load_bits(const char *bytes, binary_type type) {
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

double load_number(const char *bytes, binary_type type) {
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
    double record[READ_MAX_COLUMNS];
    for (uint64_t done = 0; done < records->count; done++) {
        if (span_length(in->window) < records->size) {
            if (!reader_check_size(work) || !input_fill(in, records->size)) {
                return false;
            }
            if (span_length(in->window) < records->size) {
                return fail_truncated(&work->report, records->count, done);
            }
        }
        batch_take_record(&work->rows, work, record,
                          records->decode(records->format, in->window.begin, record));
        input_advance(in, records->size);
    }
    return true;
}
