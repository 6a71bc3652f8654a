/* What the fuzz targets share. */
#ifndef SCARP_FUZZ_HARNESS_H
#define SCARP_FUZZ_HARNESS_H

#include "read/common/gdal_readers.h"
#include "read/read.h"
#include "read/table/readings.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size);

#define EXPECT(condition) ((condition) ? (void)0 : fail_expecting(#condition))
_Noreturn void fail_expecting(const char *condition);

/* Reads `data` as a file that starts with `signature`, and checks the result. Its last byte is no
 * part of the file, and picks one of `requests` and the way that it is read. */
int fuzz_file(const char *signature, const read_request *requests, int request_count,
              const uint8_t *data, size_t size);

#endif
