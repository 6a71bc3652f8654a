/* How pointwise maths is declared, so that C and CUDA both inline it. */
#ifndef SCARP_MATH_INLINE_H
#define SCARP_MATH_INLINE_H

#if defined(__SANITIZE_ADDRESS__) || defined(__SANITIZE_THREAD__)
#define SCARP_INSTRUMENTED
#endif

#ifdef __CUDACC__
#define SCARP_MATH static __host__ __device__ __forceinline__
#elif defined(SCARP_INSTRUMENTED)
/* Instrumenting every copy would take minutes. */
#define SCARP_MATH static inline __attribute__((unused))
#else
#define SCARP_MATH static inline __attribute__((always_inline, unused))
#endif

/* Goes before a loop over axes or terms, whose arrays must end up in registers. GCC ignores it
 * if the loop's bound has a ?: in it. */
#if !defined(SCARP_AXES) || SCARP_AXES > 3 || (defined(__CUDACC__) && !defined(__CUDA_ARCH__)) ||  \
    defined(__clang__) || defined(SCARP_INSTRUMENTED)
#define SCARP_UNROLL
#elif defined(__CUDA_ARCH__)
#define SCARP_UNROLL _Pragma("unroll")
#else
#define SCARP_UNROLL _Pragma("GCC unroll 64")
#endif

#endif
