#include "races.h"

#include <unordered_map>

#include "block.h"

namespace standin {

namespace {

constexpr int SEVERAL = -1;
constexpr size_t WORD = 4;

/* The accesses of one kind to a word, since the last barrier that ordered them. */
struct Access {
    int64_t time = 0;
    int warp = 0, thread = 0; /* either may be SEVERAL */
};

struct History {
    Access write, read;
};

auto &words = *new std::unordered_map<uintptr_t, History>;
int64_t now = 0, block_barrier = 0, warp_barrier[MOST_THREADS / warpSize];

bool is_unordered(const Access &earlier, int thread) {
    const int warp = thread / warpSize;
    return earlier.time > block_barrier &&
           (earlier.warp != warp ||
            (earlier.thread != thread && earlier.time > warp_barrier[warp]));
}

void record(Access &kind, int thread) {
    const int warp = thread / warpSize;
    const bool joins = is_unordered(kind, thread);
    kind = {++now, joins && kind.warp != warp ? SEVERAL : warp, joins ? SEVERAL : thread};
}

} // namespace

void pass_block_barrier() { block_barrier = now; }

void pass_warp_barrier(int warp) { warp_barrier[warp] = now; }

void check_shared_access(int thread, const void *address, size_t bytes, bool writes) {
    for (uintptr_t word = uintptr_t(address) / WORD; word * WORD < uintptr_t(address) + bytes;
         word++) {
        History &history = words[word];
        if (is_unordered(history.write, thread) || (writes && is_unordered(history.read, thread))) {
            kernel_fault("a race in shared memory");
        }
        record(writes ? history.write : history.read, thread);
    }
}

} // namespace standin
