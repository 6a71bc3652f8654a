/* The vocabulary of kernels/math, for one point at a time: a GPU thread, or plain C.
 *
 * The other headers here are written against these names alone. cpu/simd/vec/lanes.h gives the
 * same names to a vector with a point in each lane, so the maths may not branch on a `lanes`
 * value: it compares, and hands the result to lanes_select. `real` is the scalar type, and mixes
 * with `lanes` in arithmetic.
 *
 * Define SCARP_DOUBLE (0 or 1) and SCARP_AXES first. SCARP_AXES bounds the arrays that hold a
 * coordinate per axis; functions take the count in use as an argument, which is a constant in
 * the 2-D and 3-D builds. */
#ifndef SCARP_MATH_SCALAR_LANES_H
#define SCARP_MATH_SCALAR_LANES_H

#include <math.h>
#include <stdbool.h>

#include "math/real.h"

typedef real lanes;

SCARP_MATH lanes lanes_of(real value) { return value; }
SCARP_MATH lanes lanes_select(bool condition, lanes yes, lanes no) { return condition ? yes : no; }
SCARP_MATH lanes lanes_min(lanes a, lanes b) { return SCARP_REAL_CALL(fmin)(a, b); }
SCARP_MATH lanes lanes_max(lanes a, lanes b) { return SCARP_REAL_CALL(fmax)(a, b); }
/* For ranking. Vectors do these as integers, which misorders two different negative values. */
SCARP_MATH lanes lanes_earlier(lanes a, lanes b) { return lanes_min(a, b); }
SCARP_MATH lanes lanes_later(lanes a, lanes b) { return lanes_max(a, b); }
SCARP_MATH lanes lanes_abs(lanes a) { return SCARP_REAL_CALL(fabs)(a); }
SCARP_MATH lanes lanes_sqrt(lanes a) { return SCARP_REAL_CALL(sqrt)(a); }
SCARP_MATH lanes lanes_exp2(lanes a) { return SCARP_REAL_CALL(exp2)(a); }
SCARP_MATH lanes lanes_log2(lanes a) { return SCARP_REAL_CALL(log2)(a); }

#endif
