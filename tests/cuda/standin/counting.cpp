/* The hooks of kernels compiled with counting.h. Stacks and arguments count as registers. */
#include "block.h"
#include "memory.h"
#include "races.h"

using namespace standin;

namespace {

constexpr size_t WIDEST_ACCESS = 16;

void count_access(const void *address, size_t bytes, bool writes) {
    if (!running_kernel) {
        return;
    }
    if (in_arena(address)) {
        machine.counts.global_bytes += int64_t(bytes);
    } else if (in_shared_memory(address)) {
        check_shared_access(running_thread(), address, bytes, writes);
    } else {
        return;
    }
    standin_instructions += int64_t((bytes + WIDEST_ACCESS - 1) / WIDEST_ACCESS);
}

} // namespace

// NOLINTBEGIN(bugprone-reserved-identifier): these are the compilers' names
#pragma GCC visibility push(default)
extern "C" {

#define DEFINE_ACCESSES(bytes)                                                                     \
    void __tsan_read##bytes(void *at) { count_access(at, bytes, false); }                          \
    void __tsan_write##bytes(void *at) { count_access(at, bytes, true); }                          \
    void __tsan_unaligned_read##bytes(void *at) { count_access(at, bytes, false); }                \
    void __tsan_unaligned_write##bytes(void *at) { count_access(at, bytes, true); }

DEFINE_ACCESSES(1)
DEFINE_ACCESSES(2)
DEFINE_ACCESSES(4)
DEFINE_ACCESSES(8)
DEFINE_ACCESSES(16)

void __tsan_read_range(void *at, size_t bytes) { count_access(at, bytes, false); }
void __tsan_write_range(void *at, size_t bytes) { count_access(at, bytes, true); }
void __tsan_init() {}
void __tsan_vptr_update(void **, void *) {}

void __sanitizer_cov_trace_pc() {
    if (running_kernel) {
        enter_basic_block(__builtin_return_address(0));
    }
}

#define DEFINE_COUNTED(name, parameters, ...)                                                      \
    float standin_##name parameters {                                                              \
        standin_instructions++;                                                                    \
        return name(__VA_ARGS__);                                                                  \
    }

DEFINE_COUNTED(fminf, (float a, float b), a, b)
DEFINE_COUNTED(fmaxf, (float a, float b), a, b)
DEFINE_COUNTED(fmaf, (float a, float b, float c), a, b, c)
DEFINE_COUNTED(exp2f, (float a), a)
DEFINE_COUNTED(log2f, (float a), a)
}
#pragma GCC visibility pop
// NOLINTEND(bugprone-reserved-identifier)

#ifdef __x86_64__
/* Called between any two instructions, so it changes no register and no flag. */
asm(R"(
    .pushsection .text
    .globl standin_count_instruction
    .type standin_count_instruction, @function
standin_count_instruction:
    push %rax
    mov standin_instructions(%rip), %rax
    lea 1(%rax), %rax
    mov %rax, standin_instructions(%rip)
    pop %rax
    ret
    .size standin_count_instruction, . - standin_count_instruction
    .popsection
)");
#endif
