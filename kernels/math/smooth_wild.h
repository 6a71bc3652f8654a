/* Step 3 of smoothing: the neighbours' planes give a node a slope and a scale, by which its reading
 * is scored, and mended if it is wild. */
#ifndef SCARP_MATH_SMOOTH_WILD_H
#define SCARP_MATH_SMOOTH_WILD_H

#include "math/smooth_node.h"

typedef struct scarp_smooth_pool {
    lanes slope[SCARP_AXES], best_misfit; /* of the planes that pass nearest the reading */
    lanes usual_misfit;
    lanes base; /* of a neighbour on its side, since a wild reading's own would cost all digits */
} scarp_smooth_pool;

SCARP_MATH scarp_smooth_pool scarp_smooth_pool_planes(const smooth_node *node, int space,
                                                      lanes height, lanes misfit) {
    /* Keeps the fourth powers, and their products with the slopes, within a float's range. */
    const real unit = (real)0.01;
    const lanes radius = node_get(node, SCARP_SMOOTH_RADIUS);
    const lanes own_badness = misfit + lanes_abs(height) * (real)SCARP_SHARP_MISS_SHARE;
    lanes total = scarp_falloff(lanes_abs(height) / (misfit * (real)SCARP_SMOOTH_OUTSIDER)) *
                  (unit * unit * unit * unit);
    scarp_smooth_pool pool;
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        pool.slope[a] = total * node_get(node, SCARP_SMOOTH_OWN_SLOPE(a));
    }
    pool.best_misfit = total * misfit;
    pool.base = node_get(node, SCARP_SMOOTH_READING);
    lanes usual = lanes_of(0), usual_total = lanes_of(SCARP_SHARP_TINY), surest = lanes_of(0);
    SCARP_FOR_EACH_SLOT(node, slot) {
        const scarp_sharp_pair pair = pair_with(node, slot);
        const lanes zoom = lanes_min(radius / neighbour_get(node, slot, SCARP_SMOOTH_RADIUS),
                                     lanes_of((real)SCARP_SHARP_MAX_ZOOM));
        lanes slope[SCARP_AXES];
        SCARP_UNROLL
        for (int a = 0; a < space; a++) {
            slope[a] = neighbour_get(node, slot, SCARP_SMOOTH_OWN_SLOPE(a)) * zoom;
        }
        const lanes other = neighbour_get(node, slot, SCARP_SMOOTH_MISFIT);
        const lanes miss =
            scarp_smooth_step(space, slope, &pair) + neighbour_get(node, slot, SCARP_SMOOTH_HEIGHT);
        const lanes badness = other + lanes_abs(miss) * (real)SCARP_SHARP_MISS_SHARE +
                              own_badness * (real)(1 / SCARP_SMOOTH_LEAD);
        const lanes weight =
            scarp_smooth_rim(&pair) * scarp_square(scarp_square(own_badness / badness * unit));
        total += weight;
        pool.best_misfit += weight * other;
        SCARP_UNROLL
        for (int a = 0; a < space; a++) {
            pool.slope[a] += weight * slope[a];
        }

        const lanes like = scarp_smooth_rim(&pair) * (misfit / (other + other + misfit));
        usual_total += like;
        usual += like * other * lanes_max(zoom * (real)(1 / SCARP_SMOOTH_SPARSE), lanes_of(1));

        const lanes side = weight_get(node, slot);
        pool.base =
            lanes_select(side > surest, neighbour_get(node, slot, SCARP_SMOOTH_READING), pool.base);
        surest = lanes_max(side, surest);
    }
    const lanes per_total = (real)1 / (total + SCARP_SHARP_TINY);
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        pool.slope[a] *= per_total;
    }
    pool.best_misfit *= per_total;
    pool.usual_misfit = usual / usual_total;
    return pool;
}

SCARP_MATH void scarp_smooth_judge(const smooth_node *node) {
    const int space = node_axes(node).space;
    const lanes height = node_get(node, SCARP_SMOOTH_HEIGHT);
    const lanes misfit = node_get(node, SCARP_SMOOTH_MISFIT);
    const scarp_smooth_pool pool = scarp_smooth_pool_planes(node, space, height, misfit);
    const lanes sigma = node_get(node, SCARP_SMOOTH_SIGMA);
    const lanes scale = lanes_max(
        lanes_max(pool.usual_misfit * (real)SCARP_SMOOTH_POOLED, misfit * (real)SCARP_SMOOTH_OWN),
        sigma * (real)node->job->noise);

    /* Where the scale is the surface's own roughness, a peak is told from a spike by its shoulders.
     */
    const lanes is_rough = scarp_falloff(
        scarp_square(sigma * (real)node->job->noise / scale * (real)SCARP_SMOOTH_NOISY));
    const lanes size = lanes_abs(height);
    const lanes per_shoulder =
        height / (size + misfit) /
        (scale * (real)SCARP_SMOOTH_SHOULDER + size * (real)SCARP_SMOOTH_SHOULDER_SHARE);
    lanes witnesses = lanes_of(-1), backing = lanes_of(0);
    lanes mean = lanes_of(0), total = lanes_of(SCARP_SHARP_TINY);
    SCARP_FOR_EACH_SLOT(node, slot) {
        const scarp_sharp_pair pair = pair_with(node, slot);
        const lanes witness = scarp_smooth_witness(space, pool.slope, height, misfit, &pair);
        const lanes theirs = neighbour_get(node, slot, SCARP_SMOOTH_WITNESSES);
        const lanes lift = (height - scarp_smooth_step(space, pool.slope, &pair)) * per_shoulder;
        const lanes shoulder = lanes_min(lanes_max(lift - (real)1, lanes_of(0)), lanes_of(1));
        witnesses += lanes_max(witness, is_rough * scarp_smooth_rim(&pair) * shoulder);
        backing += witness * lanes_max(theirs - (real)1, lanes_of(0));

        const lanes value = (neighbour_get(node, slot, SCARP_SMOOTH_READING) - pool.base) +
                            neighbour_get(node, slot, SCARP_SMOOTH_READING + 1);
        total += weight_get(node, slot);
        mean += weight_get(node, slot) * (value - scarp_sharp_dot(space, pool.slope, pair.offset));
    }
    backing += lanes_max(witnesses, lanes_of(0));
    mean /= total;

    const lanes doubt = scarp_falloff(scarp_square(backing * (real)(1 / SCARP_SMOOTH_BACKING)));
    const lanes score =
        lanes_select(sigma * (real)node->job->judges > lanes_of(0),
                     node_get(node, SCARP_SMOOTH_DEVIATION) * doubt / scale, lanes_of(0));
    const lanes trust = lanes_min(
        lanes_max(((real)(SCARP_WILD_SCORE + 1) - score) * (real)0.5, lanes_of(0)), lanes_of(1));
    const lanes base = node_get(node, SCARP_SMOOTH_READING);
    const lanes rest = node_get(node, SCARP_SMOOTH_READING + 1);
    const lanes partly = rest + ((real)1 - trust) * ((pool.base - base) + (mean - rest));
    node_put(node, SCARP_SMOOTH_MENDED, lanes_select(trust > lanes_of(0), base, pool.base));
    node_put(node, SCARP_SMOOTH_MENDED + 1, lanes_select(trust > lanes_of(0), partly, mean));
    node_put(node, SCARP_SMOOTH_SCORE, score);
    node_put(node, SCARP_SMOOTH_TRUST, trust);
    node_put(node, SCARP_SMOOTH_BEST_MISFIT, pool.best_misfit);
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        node_put(node, SCARP_SMOOTH_BEST_SLOPE(a), pool.slope[a]);
    }

    /* Without noise there are no more steps. */
    node_put(node, SCARP_SMOOTH_SHIFT, lanes_of(0));
    node_put(node, SCARP_SMOOTH_LEFT, lanes_of(0));
}

#endif
