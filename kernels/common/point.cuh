/* Positions in the working precision.
 *
 * In single precision a coordinate is the sum of two floats, 48 bits in all. The difference of two
 * coordinates is then as accurate as a float can be, however large they are, and costs three
 * additions: a GeForce card would take 64 times as long over one in double. */
#ifndef SCARP_KERNELS_COMMON_POINT_CUH
#define SCARP_KERNELS_COMMON_POINT_CUH

#include <type_traits>

#include "math/scalar_lanes.h"

#include "common/warp.cuh"
#include "kernel_args.h"

/* Unrolling loops of unknown length would take most of the build's time, and gain nothing. */
#if SCARP_AXES > 3 && defined(__CUDA_ARCH__)
#undef SCARP_UNROLL
#define SCARP_UNROLL _Pragma("unroll 1")
#endif

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its argument */
#define FOR_EACH_AXIS(axis, count)                                                                 \
    SCARP_UNROLL for (int axis = 0, axis##_end = (count); axis < axis##_end; axis++)
/* NOLINTEND(bugprone-macro-parentheses) */

/* For the fit and evaluate kernels. Only in 2-D single precision can registers be held down. */
#define RESIDENT(blocks)                                                                           \
    __launch_bounds__(GPU_BLOCK, SCARP_AXES == 2 && !SCARP_DOUBLE ? (blocks) : 1)

namespace {

/* SCARP_AXES is 2 or 3 where the number of coordinates is known, and else 8. */
constexpr bool known_space = SCARP_AXES <= 3;

/* Ask afresh, and do not keep it in a struct: nvcc would unroll no loop that it bounds, and leave
 * the struct in local memory. */
SCARP_DEVICE_CODE int space_of(const gpu_bvh &bvh) { return known_space ? SCARP_AXES : bvh.space; }

#if SCARP_DOUBLE

struct coordinate {
    double high;
};

SCARP_DEVICE_CODE coordinate coordinate_of(double value) { return {value}; }
SCARP_DEVICE_CODE double widened(coordinate a) { return a.high; }
SCARP_DEVICE_CODE real operator-(coordinate a, coordinate b) { return a.high - b.high; }

SCARP_DEVICE_CODE coordinate coordinate_of_lane(coordinate a, int lane) {
    return {__shfl_sync(ALL_LANES, a.high, lane)};
}

SCARP_DEVICE_CODE coordinate exact_difference(coordinate a, coordinate b, real unit) {
    return {(a.high - b.high) * unit};
}

/* Adds u (u + w). */
SCARP_DEVICE_CODE void add_exact_term(coordinate &sum, coordinate u, coordinate w) {
    sum.high += u.high * (u.high + w.high);
}

SCARP_DEVICE_CODE coordinate normalised(coordinate a) { return a; }

/* 1 over the largest power of two within a positive number. */
SCARP_DEVICE_CODE real per_power_of_two(real a) {
    return __longlong_as_double((0x7feLL << 52) - (__double_as_longlong(a) & 0x7ffLL << 52));
}

#else

struct alignas(8) coordinate {
    float high, low;
};

SCARP_DEVICE_CODE coordinate coordinate_of(double value) {
    float high = (float)value;
    return {high, (float)(value - high)};
}

SCARP_DEVICE_CODE double widened(coordinate a) { return (double)a.high + a.low; }

SCARP_DEVICE_CODE real operator-(coordinate a, coordinate b) {
    return (a.high - b.high) + (a.low - b.low);
}

SCARP_DEVICE_CODE coordinate coordinate_of_lane(coordinate a, int lane) {
    return {__shfl_sync(ALL_LANES, a.high, lane), __shfl_sync(ALL_LANES, a.low, lane)};
}

/* Knuth's sum, with its round-off. */
SCARP_DEVICE_CODE coordinate exact_sum(float a, float b) {
    float sum = a + b;
    float from_b = sum - a;
    return {sum, (a - (sum - from_b)) + (b - from_b)};
}

/* `unit` is a power of two. */
SCARP_DEVICE_CODE coordinate exact_difference(coordinate a, coordinate b, real unit) {
    coordinate gap = exact_sum(a.high, -b.high);
    return {gap.high * unit, (gap.low + (a.low - b.low)) * unit};
}

/* Adds u (u + w). The product is kept from being fused, which would spoil its round-off. */
SCARP_DEVICE_CODE void add_exact_term(coordinate &sum, coordinate u, coordinate w) {
    coordinate factor = exact_sum(u.high, w.high);
    factor.low += u.low + w.low;
    float product = __fmul_rn(u.high, factor.high);
    float rest = fmaf(u.high, factor.high, -product) + u.high * factor.low +
                 u.low * (factor.high + factor.low);
    coordinate total = exact_sum(sum.high, product);
    sum = {total.high, sum.low + total.low + rest};
}

/* Makes `high` the nearest float to the sum. */
SCARP_DEVICE_CODE coordinate normalised(coordinate a) { return exact_sum(a.high, a.low); }

SCARP_DEVICE_CODE real per_power_of_two(real a) {
    return __uint_as_float((0xfeU << 23) - (__float_as_uint(a) & 0xffU << 23));
}

#endif

/* The power of two that brings a length to between 1 and 2. */
SCARP_DEVICE_CODE real unit_for(real length) {
    return per_power_of_two(lanes_max(length, REAL_MIN));
}

/* An offset from the BVH's origin. In 2-D it is one 128-bit load. */
struct alignas(SCARP_AXES % 2 ? 8 : 16) point {
    coordinate at[SCARP_AXES];
};

/* A copy of a whole struct is loaded 128 bits at a time, where a reference is read field by field.
 * With a loop over unknown axes, though, a copy would land in local memory. */
template <typename type> using loaded = std::conditional_t<known_space, const type, const type &>;

SCARP_DEVICE_CODE point point_of(const gpu_bvh &bvh, const double *place) {
    point made = {};
    FOR_EACH_AXIS (a, space_of(bvh)) {
        made.at[a] = coordinate_of(place[a] - bvh.sorted->origin[a]);
    }
    return made;
}

/* Writes (to - from) * unit, and returns its squared length. */
SCARP_DEVICE_CODE real offset_between(int space, const point &from, const point &to, real unit,
                                      real *offset) {
    real length2 = 0;
    FOR_EACH_AXIS (a, space) {
        offset[a] = (to.at[a] - from.at[a]) * unit;
        length2 += offset[a] * offset[a];
    }
    return length2;
}

SCARP_DEVICE_CODE real distance2_between(int space, const point &from, const point &to, real unit) {
    real offset[SCARP_AXES];
    return offset_between(space, from, to, unit, offset);
}

/* The largest difference along an axis: a length that needs no square, and so no unit. */
SCARP_DEVICE_CODE real span_between(int space, const point &from, const point &to) {
    real span = 0;
    FOR_EACH_AXIS (a, space) {
        span = lanes_max(span, lanes_abs(to.at[a] - from.at[a]));
    }
    return span;
}

} // namespace

#endif
