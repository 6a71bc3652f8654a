/* PLY, as text and binary. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const read_request requests[] = {
        {0}, {.coords = "x,y,z", .values = "4", .missing = "0"}, {.time = "4"}};
    return fuzz_file("ply", requests, LENGTH_OF(requests), data, size);
}
