/* The ball that `sharp` fits a node on. */
#include <math.h>

#include "reference/sharp.h"

double scarp_ref_sharp_reach(const scarp_ref_samples *samples, int64_t i) {
    double reach = 0;
    if (!scarp_ref_memo_recall(&samples->sharp->reaches, i, &reach)) {
        int rank = SCARP_SHARP_STENCIL_RANK(samples->setup->dimensions);
        reach = scarp_ref_reach_of_rank(samples, i, rank);
        scarp_ref_memo_keep(&samples->sharp->reaches, i, &reach);
    }
    return reach;
}

double scarp_ref_ball_radius(const scarp_ref_samples *samples, int64_t i) {
    double given = samples->setup->options.stencil_radius;
    return given > 0 ? given : scarp_ref_sharp_reach(samples, i);
}

/* The nodes are in order of their first coordinate. */
scarp_ref_ball scarp_ref_ball_of(const scarp_ref_samples *samples, int64_t i) {
    scarp_ref_ball ball = {samples, i, scarp_ref_ball_radius(samples, i), i, i + 1};
    double x = scarp_ref_place(samples, i)[0];
    while (ball.first > 0 && x - scarp_ref_place(samples, ball.first - 1)[0] < ball.radius) {
        ball.first--;
    }
    while (ball.end < samples->count && scarp_ref_place(samples, ball.end)[0] - x < ball.radius) {
        ball.end++;
    }
    return ball;
}

void scarp_ref_local(const scarp_ref_samples *samples, int64_t i, const double *x, double length,
                     double *u) {
    scarp_ref_offset(samples->setup, scarp_ref_place(samples, i), x, u);
    for (int axis = 0; axis < samples->setup->dimensions; axis++) {
        u[axis] /= length;
    }
}

bool scarp_ref_next(const scarp_ref_ball *ball, scarp_ref_neighbour *neighbour) {
    const scarp_ref_samples *samples = ball->samples;
    const double *centre = scarp_ref_place(samples, ball->centre);
    while (ball->first + neighbour->visited < ball->end) {
        int64_t j = ball->first + neighbour->visited++;
        double r2 = scarp_ref_distance2(samples, j, centre) / ball->radius / ball->radius;
        if (r2 < 1) {
            neighbour->index = j;
            neighbour->r2 = r2;
            neighbour->g = 1 - r2;
            neighbour->rise =
                (samples->values[j] - samples->values[ball->centre]) / samples->spread;
            scarp_ref_local(samples, ball->centre, scarp_ref_place(samples, j), ball->radius,
                            neighbour->u);
            return true;
        }
    }
    return false;
}
