/* A node and one neighbour, as every sweep of `sharp`'s fit sees them. Include the lanes first. */
#ifndef SCARP_MATH_SHARP_PAIR_H
#define SCARP_MATH_SHARP_PAIR_H

#include "math/sharp_record.h"

/* The n axes that a node is fitted in. They are those of space, except on the sphere. */
typedef struct scarp_sharp_frame {
    int n, space;
    lanes tangent[2][SCARP_AXES]; /* east and north; read only when n < space */
} scarp_sharp_frame;

typedef struct scarp_sharp_axis {
    lanes at[SCARP_AXES];
} scarp_sharp_axis;

/* A copy of east (0) or north (1). nvcc leaves a frame in memory if a loop indexes it, and then
 * cannot unroll the loops that it bounds. */
SCARP_MATH scarp_sharp_axis scarp_sharp_tangent(const scarp_sharp_frame *frame, int which) {
    const lanes *axis = frame->tangent[which];
    scarp_sharp_axis copy;
    copy.at[0] = axis[0];
    copy.at[1] = axis[1];
    copy.at[SCARP_AXES > 2 ? 2 : 1] = axis[SCARP_AXES > 2 ? 2 : 1];
    return copy;
}

typedef struct scarp_sharp_pair {
    lanes offset[SCARP_AXES]; /* in space, in ball radii; 0 outside the ball */
    lanes along[SCARP_AXES];  /* the same in the frame */
    lanes r2, taper;          /* r^2 and 1 - r^2; 1 and 0 outside the ball */
    lanes rise;
} scarp_sharp_pair;

SCARP_MATH lanes scarp_sharp_dot(int count, const lanes *a, const lanes *b) {
    lanes sum = a[0] * b[0];
    SCARP_UNROLL
    for (int i = 1; i < count; i++) {
        sum += a[i] * b[i];
    }
    return sum;
}

SCARP_MATH void scarp_sharp_clear(int count, lanes *sums) {
    SCARP_UNROLL
    for (int i = 0; i < count; i++) {
        sums[i] = lanes_of(0);
    }
}

SCARP_MATH void scarp_sharp_to_frame(const scarp_sharp_frame *frame, const lanes *vector,
                                     lanes *along) {
    if (frame->n < frame->space) {
        scarp_sharp_axis east = scarp_sharp_tangent(frame, 0),
                         north = scarp_sharp_tangent(frame, 1);
        along[0] = scarp_sharp_dot(frame->space, east.at, vector);
        along[1] = scarp_sharp_dot(frame->space, north.at, vector);
        return;
    }
    SCARP_UNROLL
    for (int a = 0; a < frame->n; a++) {
        along[a] = vector[a];
    }
}

SCARP_MATH void scarp_sharp_to_space(const scarp_sharp_frame *frame, const lanes *along,
                                     lanes *vector) {
    scarp_sharp_axis east = scarp_sharp_tangent(frame, 0), north = scarp_sharp_tangent(frame, 1);
    SCARP_UNROLL
    for (int a = 0; a < frame->space; a++) {
        vector[a] =
            frame->n == frame->space ? along[a] : along[0] * east.at[a] + along[1] * north.at[a];
    }
}

/* 1 all over the stencil, but falls to 0 at its rim. */
SCARP_MATH lanes scarp_sharp_within_rim(const scarp_sharp_pair *pair) {
    return lanes_min(pair->taper * (real)(1 / SCARP_SHARP_RIM), lanes_of(1));
}

/* For an `offset` that is 0 outside the ball, where `r2` is 1. */
SCARP_MATH scarp_sharp_pair scarp_sharp_pair_within(const scarp_sharp_frame *frame,
                                                    const lanes *offset, lanes r2, lanes rise) {
    scarp_sharp_pair pair;
    SCARP_UNROLL
    for (int a = 0; a < frame->space; a++) {
        pair.offset[a] = offset[a];
    }
    scarp_sharp_to_frame(frame, pair.offset, pair.along);
    pair.r2 = r2;
    pair.taper = (real)1 - r2;
    pair.rise = rise;
    return pair;
}

/* `offset` is the neighbour's position less the node's, over the radius of the node's ball, and
 * `rise` likewise its value less the node's. A pair outside the ball adds exactly nothing to any
 * sweep, even if its offset is infinite. */
SCARP_MATH scarp_sharp_pair scarp_sharp_pair_of(const scarp_sharp_frame *frame, const lanes *offset,
                                                lanes rise) {
    lanes r2 = scarp_sharp_dot(frame->space, offset, offset);
    lanes inside[SCARP_AXES];
    SCARP_UNROLL
    for (int a = 0; a < frame->space; a++) {
        inside[a] = lanes_select(r2 < lanes_of(1), offset[a], lanes_of(0));
    }
    return scarp_sharp_pair_within(frame, inside, lanes_min(r2, lanes_of(1)), rise);
}

#endif
