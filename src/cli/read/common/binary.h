/* Numbers as binary files store them. */
#ifndef SCARP_CLI_READ_COMMON_BINARY_H
#define SCARP_CLI_READ_COMMON_BINARY_H

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "read/common/input.h"
#include "read/common/reader.h"
#include "read/common/report.h"

typedef struct binary_type {
    char kind; /* 'i' signed, 'u' unsigned or 'f' floating point */
    int size;  /* 1, 2, 4 or 8 bytes */
    bool big_endian;
} binary_type;

static inline uint64_t load_little(const char *bytes, int size) {
    uint64_t bits = 0;
    for (int i = 0; i < size; i++) {
        bits |= (uint64_t)(unsigned char)bytes[i] << 8 * i;
    }
    return bits;
}

double load_number(const char *bytes, binary_type type);

/* Fills `record` with a number for each column. */
typedef record_fate record_decoder(const void *format, const char *bytes, double *record);

typedef struct record_format {
    uint64_t count; /* as the header claims */
    size_t size;    /* of each */
    record_decoder *decode;
    const void *format;
} record_format;

/* Adds records of one size to the reader's rows. */
bool read_records(point_reader *work, input *in, const record_format *records);

/* Fails because the header claims `claimed` points and the file holds `held`. */
bool fail_truncated(const reporter *report, uint64_t claimed, uint64_t held);
/* Fails because data follows the last point that the header counts. */
bool fail_uncounted(const reporter *report, uint64_t claimed);
/* The same, if any is left but white space and NULs. */
bool expect_end(input *in, uint64_t claimed);

#endif
