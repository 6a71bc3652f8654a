/* Text tables: their encodings, layouts, numbers and times. */
#include "harness.h"

int LLVMFuzzerTestOneInput(const uint8_t *data, size_t size) {
    static const read_request requests[] = {
        {0},
        {.time = "1"},
        {.coords = "1,2", .values = "3,4", .missing = "-9999,none"},
        {.coords = "lat,lon", .time = "time"},
        {.coords = "2", .values = "2"},
        {.coords = "date,depth"}};
    return fuzz_file("", requests, LENGTH_OF(requests), data, size);
}
