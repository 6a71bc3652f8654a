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

typedef struct stored_column {
    const char *first;
    size_t stride;
    binary_type type; /* of kind 0 if its numbers need decoding */
} stored_column;

/* Adds rows a column at a time, which is several times faster than as records. Adds none, and
 * returns false, if any needs more than copying. There is a column for each of the file's. */
bool add_whole_rows(point_reader *work, const stored_column *columns, int64_t count);

/* Fills `record` with a number for each column. */
typedef record_fate record_decoder(const void *format, const char *bytes, double *record);

typedef struct record_format {
    uint64_t count; /* as the header claims */
    size_t size;    /* of each */
    record_decoder *decode;
    const void *format;
    /* Tried first on consecutive records, unless it is NULL. */
    bool (*add_all)(point_reader *work, const void *format, const char *bytes, int64_t count);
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
