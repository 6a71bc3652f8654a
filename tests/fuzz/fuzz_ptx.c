/* The scans of PTX and PTS, which start with a count. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const read_request requests[] = {{0}, {.coords = "x,y,z", .values = "intensity"}};
    return fuzz_file("2", requests, LENGTH_OF(requests), data, size);
}
