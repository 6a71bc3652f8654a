/* LAS, and as much of LAZ as is read before LASzip takes over. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const read_request requests[] = {{0},
                                            {.classes = "ground,6", .returns = "last,1"},
                                            {.values = "12,intensity"},
                                            {.time = "gps_time", .missing = "0"}};
    return fuzz_file("LASF", requests, LENGTH_OF(requests), data, size);
}
