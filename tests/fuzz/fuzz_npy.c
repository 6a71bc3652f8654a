/* NumPy's .npy. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const read_request requests[] = {
        {0}, {.coords = "1", .values = "2,3", .missing = "0"}, {.time = "1"}};
    return fuzz_file("\x93NUMPY", requests, LENGTH_OF(requests), data, size);
}
