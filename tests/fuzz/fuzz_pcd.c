/* PCD, as text, binary and compressed. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const read_request requests[] = {
        {0}, {.coords = "x,y,z", .values = "4,5"}, {.time = "4"}};
    return fuzz_file("VERSION", requests, LENGTH_OF(requests), data, size);
}
