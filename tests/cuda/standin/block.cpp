/* A block's threads take turns in a shuffled order, each running until it must wait for others.
 * A warp that is released goes first, so warps drift as far apart as the barriers let them. */
#include "block.h"

#include <algorithm>
#include <deque>

#include "fiber.h"
#include "lockstep.h"
#include "memory.h"
#include "races.h"
#include "symbols.h"

uint3 threadIdx, blockIdx;
dim3 blockDim, gridDim;
int64_t standin_instructions;

namespace standin {

const Closure *running_kernel = nullptr;

namespace {

struct Thread {
    Fiber *fiber; /* null until it starts */
    uint3 index;

    /* Its part in a meeting of its warp. */
    Collective kind;
    unsigned mask;
    int source_lane;
    uint64_t value, result;
};

struct Warp {
    unsigned alive, waiting;
};

template <class T> struct Pile {
    T *items[MOST_THREADS];
    int count = 0;
    void push(T *item) { items[count++] = item; }
    T *pop() { return count ? items[--count] : nullptr; }
};

Thread threads[MOST_THREADS];
Warp warps[MOST_THREADS / warpSize];
int thread_count, alive_count;
Thread *running;
Pile<Thread> ready, at_barrier;
int barrier_line, votes, last_votes;

auto &paths = *new std::vector<Path>(MOST_THREADS); /* since each thread's warp last met */
bool is_counted;

Fiber host;
auto &fibers = *new std::deque<Fiber>;
Pile<Fiber> idle_fibers;

int number_of(const Thread *thread) { return int(thread - threads); }

void count_warp(int warp) {
    if (is_counted) {
        count_in_lockstep(&paths[size_t(warp) * warpSize]);
    }
}

/* Threads that have returned count as having arrived. */
void release_block_if_complete() {
    if (at_barrier.count != alive_count) {
        return;
    }
    for (int warp = 0; warp * warpSize < thread_count; warp++) {
        count_warp(warp);
    }
    pass_block_barrier();
    last_votes = std::exchange(votes, 0);
    shuffle_order(at_barrier.items, at_barrier.count);
    while (Thread *thread = at_barrier.pop()) {
        ready.push(thread);
    }
}

void release_warp_if_complete(Warp &warp, const Thread &member) {
    unsigned due = member.mask & warp.alive, ballot = 0;
    if ((warp.waiting & due) != due) {
        return;
    }
    Thread *lanes = threads + (&warp - warps) * warpSize;
    bool same_meeting = true;
    for_each_lane(due, [&](int i) {
        same_meeting &= lanes[i].mask == member.mask && lanes[i].kind == member.kind;
        ballot |= unsigned(lanes[i].value & 1) << i;
    });
    if (!same_meeting) {
        return;
    }
    count_warp(int(&warp - warps));
    if (member.kind == Collective::barrier) {
        pass_warp_barrier(int(&warp - warps));
    }
    int first = ready.count;
    for_each_lane(due, [&](int i) {
        int source = lanes[i].source_lane;
        lanes[i].result = member.kind == Collective::ballot ? ballot
                          : due >> source & 1               ? lanes[source].value
                                                            : POISON;
        ready.push(&lanes[i]);
    });
    shuffle_order(ready.items + first, ready.count - first);
    warp.waiting &= ~due;
}

void retire_running_thread() {
    int number = number_of(running);
    Warp &warp = warps[number / warpSize];
    warp.alive &= ~(1U << number % warpSize);
    alive_count--;
    for_each_lane(warp.waiting, [&](int i) {
        release_warp_if_complete(warp, threads[number - number % warpSize + i]);
    });
    release_block_if_complete();
}

/* Ends the running thread's step, with its branch or its meeting. */
void charge_running_thread() {
    if (is_counted) {
        Path &path = paths[number_of(running)];
        if (path.empty()) {
            path.push_back({RESUMED, 0});
        }
        path.back().instructions += int(std::exchange(standin_instructions, 0)) + 1;
    }
}

void run_threads();

/* Gives the processor from the fiber `own` to the next thread, or to the host if none is ready. */
void pass_on(Fiber &own) {
    running = ready.pop();
    if (running) {
        threadIdx = running->index;
        if (!running->fiber) {
            running->fiber =
                idle_fibers.count ? idle_fibers.pop() : &fibers.emplace_back(run_threads);
        }
    }
    Fiber &next = running ? *running->fiber : host;
    if (&next != &own) {
        own.switch_to(next);
    }
}

/* A thread that never waits leaves its fiber to the next, with no switch. */
void run_threads() {
    for (;;) {
        running_kernel->call(running_kernel->arguments, running_kernel->function);
        Fiber &own = *running->fiber;
        charge_running_thread();
        retire_running_thread();
        idle_fibers.push(&own);
        pass_on(own);
    }
}

} // namespace

void kernel_fault(const char *what) {
    if (!machine.sticky_error) {
        machine.sticky_error =
            misuse(cudaErrorLaunchFailure, "%s, in block (%u, %u, %u) of %s", what, blockIdx.x,
                   blockIdx.y, blockIdx.z, function_name(running_kernel->function).c_str());
    }
}

int running_thread() { return number_of(running); }

void enter_basic_block(const void *address) {
    Path &path = paths[number_of(running)];
    if (!path.empty() || standin_instructions > 0) {
        charge_running_thread();
    }
    is_counted = true;
    path.push_back({block_at(address), 0});
}

int meet_block(bool vote, int line) {
    if (at_barrier.count > 0 && line != barrier_line) {
        kernel_fault("threads wait at different barriers");
    }
    barrier_line = line;
    votes += vote;
    charge_running_thread();
    at_barrier.push(running);
    release_block_if_complete();
    pass_on(*running->fiber);
    return last_votes;
}

uint64_t meet_warp(Collective kind, unsigned mask, uint64_t value, int source_lane) {
    Thread &thread = *running;
    unsigned own = 1U << number_of(running) % warpSize;
    if (!(mask & own)) {
        kernel_fault("a thread is missing from its own mask");
        return POISON;
    }
    thread.kind = kind;
    thread.mask = mask;
    thread.source_lane =
        (source_lane ^ (kind == Collective::shuffle_xor ? number_of(running) : 0)) & (warpSize - 1);
    thread.value = value;
    charge_running_thread();
    Warp &warp = warps[number_of(running) / warpSize];
    warp.waiting |= own;
    release_warp_if_complete(warp, thread);
    pass_on(*thread.fiber);
    return thread.result;
}

void lay_out_threads() {
    thread_count = 0;
    for (unsigned z = 0; z < blockDim.z; z++) {
        for (unsigned y = 0; y < blockDim.y; y++) {
            for (unsigned x = 0; x < blockDim.x; x++) {
                threads[thread_count++].index = {x, y, z};
            }
        }
    }
}

void run_block(const Closure &kernel) {
    reset_shared_memory();
    ready.count = at_barrier.count = votes = 0;
    alive_count = thread_count;
    is_counted = false;
    pass_block_barrier();
    for (int first = 0; first < thread_count; first += warpSize) {
        warps[first / warpSize] = {~0U >> std::max(first + warpSize - thread_count, 0), 0};
    }
    for (int i = 0; i < thread_count; i++) {
        threads[i].fiber = nullptr;
        ready.push(&threads[i]);
    }
    shuffle_order(ready.items, ready.count);
    running_kernel = &kernel;
    standin_instructions = 0;
    pass_on(host);
    if (alive_count > 0) {
        kernel_fault("threads wait for others that never come");
    }
    running_kernel = nullptr;
}

} // namespace standin
