/* Goes before kernels whose work is to be counted. The compiler's instrumentation reports each
 * memory access and basic block to counting.cpp. Arithmetic has no such hook, so on x86-64
 * assembler macros give one to each instruction that computes on numbers or 32-bit integers. */
#ifndef SCARP_STANDIN_COUNTING_H
#define SCARP_STANDIN_COUNTING_H

#include "cuda_runtime.h"

/* The hooks are the thread sanitizer's, but the maths must be inlined and unrolled as usual. */
#undef __SANITIZE_THREAD__

/* As under nvcc, a kernel is one function: its flow graph then has no shared subroutines. */
#undef __global__
#define __global__ __attribute__((flatten)) // NOLINT(bugprone-reserved-identifier)

/* Each is one instruction on a GPU, and a call here. */
#pragma GCC visibility push(default)
extern "C" {
float fminf(float, float) noexcept asm("standin_fminf");
float fmaxf(float, float) noexcept asm("standin_fmaxf");
float fmaf(float, float, float) noexcept asm("standin_fmaf");
float exp2f(float) noexcept asm("standin_exp2f");
float log2f(float) noexcept asm("standin_log2f");
}
#pragma GCC visibility pop

#ifdef __x86_64__
/* {disp32} changes nothing, but stops the macro from calling itself. */
asm(R"(
    .macro standin_counted names:vararg
    .irp name, \names
    .macro \name operands:vararg
    call *standin_count_instruction@GOTPCREL(%rip)
    {disp32} \name \operands
    .endm
    .endr
    .endm
    standin_counted addss, subss, mulss, divss, sqrtss, minss, maxss, comiss, ucomiss
    standin_counted addsd, subsd, mulsd, divsd, sqrtsd, minsd, maxsd, comisd, ucomisd
    standin_counted addl, subl, leal, imull, divl, idivl, negl, cmpl, testl
    standin_counted andl, orl, xorl, notl, sall, shrl, sarl, bsrl
)");
#endif

#endif
