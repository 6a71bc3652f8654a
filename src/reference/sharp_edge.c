/* Step 4 of `sharp`: a node beside a jump fits the edge between the two sides. */
#include <math.h>

#include "reference/sharp.h"

/* The edge is where z = terms · (1, u) is 0. */
typedef struct edge {
    const scarp_ref_stencil *stencil;
    int n;
    const scarp_ref_plane *sides; /* the node's own */
    double tolerance;
    double terms[SCARP_REF_MAX_UNKNOWNS];
} edge;

static double weight_of(const scarp_ref_neighbour *j) { return fmin(j->g / SCARP_SHARP_RIM, 1); }

/* From 1 on the node's own side to -1 on the other. */
static double side_of(const edge *between, const scarp_ref_neighbour *j) {
    double e = scarp_ref_residual(between->stencil, j, between->sides);
    return fmax(-1, fmin(1, 1 + SCARP_SHARP_OWN_SIDE - e / between->tolerance));
}

/* Returns what the edge left unexplained before the step. */
static double take_step(edge *between, double ridge) {
    scarp_ref_qr qr = {.unknowns = between->n + 1};
    for (int term = 0; term < qr.unknowns; term++) {
        between->terms[term] *= SCARP_SHARP_EDGE_GROWTH;
        double row[SCARP_REF_MAX_UNKNOWNS] = {0};
        row[term] = sqrt(ridge);
        scarp_ref_qr_add(&qr, row, -row[term] * between->terms[term]);
    }
    double unexplained = 0;
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(between->stencil, &j);) {
        double z = between->terms[0] + scarp_ref_dot(between->n, between->terms + 1, j.u);
        double side = side_of(between, &j), expected = z / hypot(1, z);
        double stiffness = (1 - side * expected) / hypot(1, z);
        double root = sqrt(weight_of(&j) * stiffness);
        double row[SCARP_REF_MAX_UNKNOWNS] = {root};
        for (int axis = 0; axis < between->n; axis++) {
            row[axis + 1] = root * j.u[axis];
        }
        scarp_ref_qr_add(&qr, row, root * (side - expected) / stiffness);
        unexplained += weight_of(&j) * pow(side - expected, 2);
    }
    double step[SCARP_REF_MAX_UNKNOWNS];
    scarp_ref_qr_solve(&qr, step);
    for (int term = 0; term < qr.unknowns; term++) {
        between->terms[term] += step[term];
    }
    return unexplained;
}

void scarp_ref_fit_edge(const scarp_ref_stencil *stencil, const scarp_ref_plane *sides,
                        scarp_ref_fit *fit) {
    edge between = {stencil, stencil->samples->setup->dimensions, sides, fit->tolerance, {0}};
    double total = 0, balance = 0;
    for (scarp_ref_neighbour j = {0}; scarp_ref_next(stencil, &j);) {
        total += weight_of(&j);
        balance += weight_of(&j) * side_of(&between, &j);
    }
    double evidence = fmin((total - balance) / SCARP_SHARP_EDGE_GATE - 1, 1);
    if (evidence <= 0) {
        return;
    }
    double unexplained = 0, variance = total - balance * balance / total;
    for (int step = 0; step < SCARP_SHARP_EDGE_STEPS; step++) {
        unexplained = take_step(&between, SCARP_SHARP_EDGE_RIDGE * total);
    }
    double clarity = evidence * fmax(1 - SCARP_SHARP_STRICTNESS * unexplained / variance, 0);
    double gain = SCARP_SHARP_EDGE_GAIN * clarity, at_node = 1 + gain * fmax(between.terms[0], 0);
    for (int axis = 0; axis < between.n; axis++) {
        fit->tilt[axis] = gain * between.terms[axis + 1] / at_node;
    }
    fit->share *= at_node;
    fit->tolerance *= 1 + SCARP_SHARP_EDGE_TOLERANCE * clarity;
}
