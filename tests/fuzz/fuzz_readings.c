/* A stream's line of readings. The last byte gives the number of sensors. */
#include "harness.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    if (size < 2) {
        return 0;
    }
    /* Both are of the exact size, so that AddressSanitizer sees any overrun. */
    const int count = 1 + data[size - 1] % 8;
    double *readings = malloc((size_t)count * sizeof *readings);
    char *line = malloc(size - 1);
    EXPECT(readings && line);
    memcpy(line, data, size - 1);
    read_error error;
    const read_status status =
        read_readings(line, size - 1, "-9999,none", count, readings, &(int64_t){0}, &error);
    EXPECT(status == READ_OK || strlen(error.message) > 0);
    for (int i = 0; i < count; i++) {
        EXPECT(isnan(readings[i]) ||
               (status == READ_OK && isfinite(readings[i]) && readings[i] != -9999));
    }
    free(line);
    free(readings);
    return 0;
}
