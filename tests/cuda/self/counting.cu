/* The stand-in's counts of work and its search for races, on kernels whose answers are known. */
#include "self.h"

namespace {

constexpr int TURNS = 1000;

struct Ways {
    float *array;
    unsigned ways, turns;
};

/* Lanes take one of up to three loops, and then all take a fourth. */
__global__ void branch_apart(Ways job) {
    float value = job.array[threadIdx.x];
    const unsigned way = threadIdx.x % job.ways;
    for (unsigned turn = 0; way == 0 && turn < job.turns; turn++) {
        value /= 7;
    }
    for (unsigned turn = 0; way == 1 && turn < job.turns; turn++) {
        value *= 3;
    }
    for (unsigned turn = 0; way == 2 && turn < job.turns; turn++) {
        value += 5;
    }
    for (unsigned turn = 0; turn < job.turns; turn++) {
        value = fmaxf(value, 2);
    }
    job.array[threadIdx.x] = value;
}

enum class Meeting { ballot, warp, block };

struct Exchange {
    int *out;
    unsigned apart;
    Meeting meeting;
};

/* A word that one thread has read is written by another. */
__global__ void read_then_overwrite(Exchange job) {
    __shared__ int staged[64];
    staged[threadIdx.x] = int(threadIdx.x);
    __syncthreads();
    job.out[threadIdx.x] = staged[threadIdx.x ^ job.apart];
    if (job.meeting == Meeting::ballot) {
        __ballot_sync(~0U, true);
    } else {
        job.meeting == Meeting::warp ? __syncwarp() : __syncthreads();
    }
    staged[threadIdx.x] = 0;
}

bool is_a_race(unsigned apart, Meeting meeting) {
    standin_reset(quietly());
    Buffer<int> out(64);
    assert_cuda(run(read_then_overwrite, 2, 64, Exchange{out.data, apart, meeting}));
    return cudaDeviceSynchronize() != cudaSuccess && strstr(standin_misuse(), "a race");
}

} // namespace

TEST(divergent_paths_add_up_and_join_again) {
    Buffer<float> array(64);
    for (unsigned ways = 1; ways <= 3; ways++) {
        standin_reset(quietly());
        assert_cuda(run(branch_apart, 1, 64, Ways{array.data, ways, TURNS}));
        assert_cuda(cudaDeviceSynchronize());
        const standin_counts counts = standin_count();
        const int64_t turns = 2 * (int64_t(ways) + 1) * TURNS; /* of two warps */
        assert_int_equal(counts.global_bytes, 64 * 8);
        assert_in_range(counts.warp_steps, turns, turns + 50);
#ifdef __x86_64__
        /* A turn is an operation, an increment, a comparison and a branch. */
        assert_in_range(counts.warp_instructions, 4 * turns, 4 * turns + 200);
        assert_in_range(counts.instructions, 64 * 8 * TURNS, 64 * (8 * TURNS + 50));
#endif
    }
}

TEST(only_a_barrier_that_both_threads_pass_orders_shared_memory) {
    assert_false(is_a_race(0, Meeting::ballot));
    assert_true(is_a_race(1, Meeting::ballot));
    assert_false(is_a_race(1, Meeting::warp));
    assert_true(is_a_race(32, Meeting::warp));
    assert_false(is_a_race(32, Meeting::block));
}

int main() {
    const CMUnitTest tests[] = {RUN(divergent_paths_add_up_and_join_again),
                                RUN(only_a_barrier_that_both_threads_pass_orders_shared_memory)};
    return cmocka_run_group_tests(tests, nullptr, nullptr) != 0;
}
