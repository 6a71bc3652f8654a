/* Kernel launches and CUB calls: their limits, their queueing, and a word when one crashes. */
#include <csignal>
#include <cstdio>
#include <numeric>

#include "block.h"
#include "memory.h"
#include "streams.h"
#include "symbols.h"

namespace standin {

namespace {

constexpr size_t MOST_ARGUMENT_BYTES = 4096;

/* A closure that owns its arguments. */
class KeptClosure {
  public:
    explicit KeptClosure(const Closure &closure)
        : closure_(closure), bytes_(closure.size / sizeof(max_align_t) + 1) {
        memcpy(bytes_.data(), closure.arguments, closure.size);
    }
    Closure get() const { return {closure_.call, closure_.function, bytes_.data(), closure_.size}; }

  private:
    Closure closure_;
    std::vector<max_align_t> bytes_;
};

/* Returning repeats the access, which then ends the process where a debugger can see why. */
void report_crash(int, siginfo_t *info, void *) {
    fprintf(stderr, "stand-in misuse: a stray access at %p, in thread %u of block %u of %s\n",
            info->si_addr, threadIdx.x, blockIdx.x,
            running_kernel ? function_name(running_kernel->function).c_str() : "the stand-in");
}

void run_grid(const Closure &kernel, dim3 grid, dim3 block) {
    struct sigaction ours = {}, theirs = {};
    ours.sa_sigaction = report_crash;
    ours.sa_flags = int(SA_SIGINFO | SA_RESETHAND);
    sigaction(SIGSEGV, &ours, &theirs);

    gridDim = grid;
    blockDim = block;
    lay_out_threads();
    std::vector<uint64_t> order(uint64_t(grid.x) * grid.y * grid.z);
    std::iota(order.begin(), order.end(), 0);
    shuffle_order(order.data(), order.size());
    for (size_t i = 0; i < order.size() && !machine.sticky_error; i++) {
        uint64_t row = order[i] / grid.x;
        blockIdx = {unsigned(order[i] % grid.x), unsigned(row % grid.y), unsigned(row / grid.y)};
        run_block(kernel);
    }
    sigaction(SIGSEGV, &theirs, nullptr);
}

bool fits(dim3 size, dim3 limit) {
    return size.x - 1 < limit.x && size.y - 1 < limit.y && size.z - 1 < limit.z;
}

cudaError_t check_launch(const Closure &kernel, dim3 grid, dim3 block, size_t shared_bytes) {
    if (!fits(grid, {INT32_MAX, 65535, 65535}) || !fits(block, {1024, 1024, 64}) ||
        block.x * block.y * block.z > MOST_THREADS) {
        return misuse(cudaErrorInvalidConfiguration, "%s<<<(%u, %u, %u), (%u, %u, %u)>>>",
                      function_name(kernel.function).c_str(), grid.x, grid.y, grid.z, block.x,
                      block.y, block.z);
    }
    if (shared_bytes > 0) {
        return misuse(cudaErrorInvalidValue, "dynamic shared memory, which is not modelled");
    }
    if (kernel.size > MOST_ARGUMENT_BYTES) {
        return misuse(cudaErrorInvalidValue, "%zu bytes of kernel arguments", kernel.size);
    }
    return check_pointers(kernel);
}

} // namespace

cudaError_t queue_kernel(const Closure &closure, const cudaLaunchConfig_t &config) {
    dim3 grid = config.gridDim, block = config.blockDim;
    cudaStream_t stream = config.stream;
    return api_call([&] {
        STANDIN_TRY(check_launch(closure, grid, block, config.dynamicSmemBytes));
        if (++machine.counts.launches == machine.settings.crash_launch) {
            return enqueue_kernel(stream, [] { machine.sticky_error = cudaErrorLaunchFailure; });
        }
        return enqueue_kernel(
            stream, [=, kept = KeptClosure(closure)] { run_grid(kept.get(), grid, block); });
    });
}

cudaError_t queue_algorithm(const Closure &closure, cudaStream_t stream, void *scratch,
                            size_t scratch_bytes) {
    return api_call([&] {
        STANDIN_TRY(check_pointers(closure));
        if (scratch_bytes > 0 && owner_of(scratch, scratch_bytes) != current_device) {
            return misuse(cudaErrorIllegalAddress, "CUB's scratch is not within device memory");
        }
        machine.counts.cub_calls++;
        return enqueue_kernel(stream, [=, kept = KeptClosure(closure)] {
            if (scratch_bytes > 0) {
                poison(scratch, scratch_bytes);
            }
            Closure algorithm = kept.get();
            algorithm.call(algorithm.arguments, nullptr);
        });
    });
}

} // namespace standin
