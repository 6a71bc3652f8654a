/* Running one block of a kernel. */
#ifndef SCARP_STANDIN_BLOCK_H
#define SCARP_STANDIN_BLOCK_H

#include "runtime.h"

/* Of the running thread's step so far. Raised by the hooks in counting.cpp. */
extern "C" int64_t standin_instructions;

namespace standin {

constexpr int MOST_THREADS = 1024;

/* Readies the threads of blockDim for the blocks of one launch. */
void lay_out_threads();

/* Runs the block at blockIdx. A fault becomes the machine's sticky error. */
void run_block(const Closure &kernel);

/* The kernel that is running, or null. */
extern const Closure *running_kernel;

/* Its number in the block. */
int running_thread();

/* Extends the running thread's path, in a kernel whose work is counted. */
void enter_basic_block(const void *address);

/* Records a fault of the running kernel. */
void kernel_fault(const char *what);

/* Forgets the last block's shared variables. */
void reset_shared_memory();
bool in_shared_memory(const void *address);

} // namespace standin

#endif
