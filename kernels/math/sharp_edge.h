/* Step 4 of `sharp`: a node beside a jump fits a plane between its own side and the other, and
 * tilts its vote away from it. Include the lanes first.
 *
 *   sides = scarp_sharp_sides_of(fit), before the refinement changes the slope
 *   scarp_sharp_sides_add each neighbour, in the refinement's sweep
 *   where scarp_sharp_edge_evidence is positive (elsewhere the rest changes nothing):
 *     edge = scarp_sharp_edge_of(n)
 *     SCARP_SHARP_EDGE_STEPS times: scarp_sharp_edge_begin, _add each neighbour, _step
 *     scarp_sharp_edge_finish */
#ifndef SCARP_MATH_SHARP_EDGE_H
#define SCARP_MATH_SHARP_EDGE_H

#include "math/sharp_refine.h"

/* Tells which side of a jump a neighbour is on. */
typedef struct scarp_sharp_sides {
    lanes slope[SCARP_AXES], per_tolerance;
    lanes foreign; /* the weight on the other side */
} scarp_sharp_sides;

typedef struct scarp_sharp_edge {
    lanes terms[SCARP_AXES + 1]; /* of z: a constant, and a slope in the frame */
    lanes matrix[SCARP_SHARP_PACKED(SCARP_AXES + 1, 0)], right[SCARP_AXES + 1];
    lanes weight, unexplained;
} scarp_sharp_edge;

SCARP_MATH scarp_sharp_sides scarp_sharp_sides_of(int n, const scarp_sharp_fit *fit) {
    scarp_sharp_sides sides;
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        sides.slope[a] = fit->terms[a];
    }
    sides.per_tolerance = (real)1 / scarp_sharp_tolerance(fit);
    sides.foreign = lanes_of(0);
    return sides;
}

/* From 0 on the node's own side to 2 on the other. */
SCARP_MATH lanes scarp_sharp_foreignness(const scarp_sharp_sides *sides, lanes residual) {
    const lanes excess = lanes_abs(residual) * sides->per_tolerance - (real)SCARP_SHARP_OWN_SIDE;
    return lanes_min(lanes_max(excess, lanes_of(0)), lanes_of(2));
}

SCARP_MATH void scarp_sharp_sides_add(scarp_sharp_sides *sides, const scarp_sharp_pair *pair,
                                      scarp_sharp_claim claim) {
    sides->foreign += scarp_sharp_within_rim(pair) * scarp_sharp_foreignness(sides, claim.residual);
}

SCARP_MATH lanes scarp_sharp_edge_evidence(const scarp_sharp_sides *sides) {
    return lanes_min(sides->foreign * (real)(1.0 / SCARP_SHARP_EDGE_GATE) - (real)1, lanes_of(1));
}

SCARP_MATH scarp_sharp_edge scarp_sharp_edge_of(int n) {
    scarp_sharp_edge edge;
    scarp_sharp_clear(n + 1, edge.terms);
    return edge;
}

SCARP_MATH void scarp_sharp_edge_begin(scarp_sharp_edge *edge, int n) {
    SCARP_UNROLL
    for (int t = 0; t <= n; t++) {
        edge->terms[t] *= (real)SCARP_SHARP_EDGE_GROWTH;
    }
    scarp_sharp_clear(SCARP_SHARP_PACKED(n + 1, 0), edge->matrix);
    scarp_sharp_clear(n + 1, edge->right);
    edge->weight = edge->unexplained = lanes_of(0);
}

SCARP_MATH void scarp_sharp_edge_add(scarp_sharp_edge *edge, int n, const scarp_sharp_sides *sides,
                                     const scarp_sharp_pair *pair) {
    const lanes residual = pair->rise - scarp_sharp_dot(n, sides->slope, pair->along);
    const lanes side = (real)1 - scarp_sharp_foreignness(sides, residual);
    const lanes weight = scarp_sharp_within_rim(pair);
    const lanes z = edge->terms[0] + scarp_sharp_dot(n, edge->terms + 1, pair->along);

    /* The edge expects the side z / root, which is sign * (1 - doubt): that form keeps its digits.
     */
    const lanes root = lanes_sqrt(z * z + (real)1), outer = root + lanes_abs(z);
    const lanes doubt = (real)1 / (root * outer);
    const lanes sign = lanes_select(z < lanes_of(0), lanes_of(-1), lanes_of(1));
    const lanes miss = (side - sign) + sign * doubt, accord = side * sign;
    const lanes pull = weight * miss;
    const lanes stiffness = weight * doubt * outer * (((real)1 - accord) + accord * doubt);
    edge->weight += weight;
    edge->unexplained += pull * miss;
    edge->right[0] += pull;
    edge->matrix[0] += stiffness;
    SCARP_UNROLL
    for (int a = 0; a < n; a++) {
        const lanes moment = stiffness * pair->along[a];
        edge->right[a + 1] += pull * pair->along[a];
        edge->matrix[SCARP_SHARP_PACKED(a + 1, 0)] += moment;
        SCARP_UNROLL
        for (int b = 0; b <= a; b++) {
            edge->matrix[SCARP_SHARP_PACKED(a + 1, b + 1)] += moment * pair->along[b];
        }
    }
}

SCARP_MATH void scarp_sharp_edge_step(scarp_sharp_edge *edge, int n) {
    const lanes ridge = lanes_max(edge->weight, lanes_of(1)) * (real)SCARP_SHARP_EDGE_RIDGE;
    SCARP_UNROLL
    for (int t = 0; t <= n; t++) {
        edge->matrix[SCARP_SHARP_PACKED(t, t)] += ridge;
        edge->right[t] -= ridge * edge->terms[t];
    }
    scarp_normal_factor(n + 1, edge->matrix);
    scarp_normal_solve(n + 1, edge->matrix, edge->right);
    SCARP_UNROLL
    for (int t = 0; t <= n; t++) {
        edge->terms[t] += edge->right[t];
    }
}

/* Amends the record that the refinement wrote. */
SCARP_MATH void scarp_sharp_edge_finish(const scarp_sharp_edge *edge,
                                        const scarp_sharp_frame *frame,
                                        const scarp_sharp_sides *sides, lanes *record) {
    const lanes variance =
        sides->foreign * ((real)2 - sides->foreign / lanes_max(edge->weight, lanes_of(1)));
    const lanes explained = (real)1 - edge->unexplained * (real)SCARP_SHARP_STRICTNESS /
                                          lanes_max(variance, lanes_of(1));
    const lanes clarity = lanes_max(scarp_sharp_edge_evidence(sides), lanes_of(0)) *
                          lanes_max(explained, lanes_of(0));
    const lanes gain = clarity * (real)SCARP_SHARP_EDGE_GAIN;
    const lanes at_node = (real)1 + gain * lanes_max(edge->terms[0], lanes_of(0));
    lanes *tilt = record + SCARP_RECORD_TILT(frame->space);
    scarp_sharp_to_space(frame, edge->terms + 1, tilt);
    SCARP_UNROLL
    for (int a = 0; a < frame->space; a++) {
        tilt[a] *= gain / at_node;
    }
    record[SCARP_RECORD_SHARE] *= at_node;
    record[SCARP_RECORD_TOLERANCE] *= (real)1 + clarity * (real)SCARP_SHARP_EDGE_TOLERANCE;
}

#endif
