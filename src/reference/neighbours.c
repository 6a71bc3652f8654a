/* Nearest nodes, node radii and supports, each by looking at every node. */
#include "reference/model.h"
#include "reference/order.h"

/* More than the round-off in any squared distance. */
static const double LEEWAY = 1 + 1e-9;

/* The nodes are sorted, so a scan from the first would find a nearer one at every step. Scans
 * begin at the first coordinate of x instead, and go up and then down. */
static int64_t lower_bound(const scarp_ref_samples *samples, const double *x) {
    int64_t low = 0, high = samples->count;
    while (low < high) {
        int64_t mid = low + (high - low) / 2;
        if (scarp_ref_place(samples, mid)[0] < x[0]) {
            low = mid + 1;
        } else {
            high = mid;
        }
    }
    return low;
}

static int64_t visited_at(const scarp_ref_samples *samples, int64_t start, int64_t step) {
    return start + step < samples->count ? start + step : samples->count - 1 - step;
}

int64_t scarp_ref_next_within(const scarp_ref_samples *samples, int64_t i, const double *x,
                              double limit2) {
    while (i < samples->count && !scarp_ref_is_within(samples, i, x, limit2)) {
        i++;
    }
    return i;
}

int scarp_ref_nearest(const scarp_ref_samples *samples, const double *x, int wanted,
                      int64_t *nearest) {
    int64_t start = lower_bound(samples, x);
    int found = 0;
    double limit2 = INFINITY;
    for (int64_t step = 0; step < samples->count; step++) {
        int64_t i = visited_at(samples, start, step);
        if (!scarp_ref_is_within(samples, i, x, limit2) ||
            (found == wanted && scarp_ref_excess(samples, i, nearest[found - 1], x) >= 0)) {
            continue;
        }
        int at = found < wanted ? found++ : wanted - 1;
        for (; at > 0 && scarp_ref_excess(samples, i, nearest[at - 1], x) < 0; at--) {
            nearest[at] = nearest[at - 1];
        }
        nearest[at] = i;
        if (found == wanted) {
            limit2 = scarp_ref_distance2(samples, nearest[found - 1], x) * LEEWAY;
        }
    }
    return found;
}

double scarp_ref_radius_of_rank(const scarp_ref_samples *samples, int64_t i, int k) {
    const double *x_i = scarp_ref_place(samples, i);
    scarp_ref_smallest distances2 = {.k = k};
    double bar = INFINITY;
    for (int64_t step = 0; step < samples->count; step++) {
        int64_t j = visited_at(samples, i, step);
        if (scarp_ref_is_within(samples, j, x_i, bar)) {
            scarp_ref_offer(&distances2, scarp_ref_distance2(samples, j, x_i));
            bar = scarp_ref_bar(&distances2);
        }
    }
    double distance = sqrt(scarp_ref_kth(&distances2));
    return fmax(samples->count < k ? 2 * distance : distance, SCARP_MIN_RADIUS);
}

double scarp_ref_node_radius(const scarp_ref_samples *samples, int64_t i) {
    double node_radius = 0;
    if (!scarp_ref_memo_recall(&samples->node_radii, i, &node_radius)) {
        node_radius =
            scarp_ref_radius_of_rank(samples, i, SCARP_NEIGHBOURS(samples->setup->dimensions));
        scarp_ref_memo_keep(&samples->node_radii, i, &node_radius);
    }
    return node_radius;
}

/* The k-th smallest of d_i² + η h_i², less the anchor's d², among `count` nodes (those `listed`,
 * or all). It is known to be at most `bound`, so a node farther than that needs no radius. */
static double kth_key(const scarp_ref_samples *samples, const scarp_ref_support *support, int k,
                      scarp_ref_radius_function *node_radius, const int64_t *listed, int64_t count,
                      double bound) {
    scarp_ref_smallest keys = {.k = k};
    double limit2 = (scarp_ref_distance2(samples, support->anchor, support->x) + bound) * LEEWAY;
    for (int64_t step = 0; step < count; step++) {
        int64_t i = listed ? listed[step] : step;
        if (!scarp_ref_is_within(samples, i, support->x, limit2)) {
            continue;
        }
        double excess = scarp_ref_excess(samples, i, support->anchor, support->x);
        if (excess <= bound && excess < scarp_ref_bar(&keys)) {
            double h = node_radius(samples, i);
            scarp_ref_offer(&keys, excess + SCARP_SUPPORT_MARGIN * h * h);
        }
    }
    return scarp_ref_kth(&keys);
}

scarp_ref_support scarp_ref_support_at(const scarp_ref_samples *samples, const double *x, int k,
                                       scarp_ref_radius_function *node_radius) {
    scarp_ref_support support = {.x = x, .radius = samples->setup->options.radius};
    if (samples->setup->support != SCARP_SUPPORT_LOCAL) {
        scarp_ref_nearest(samples, x, 1, &support.nearest);
        support.limit2 = support.radius * support.radius * LEEWAY;
        return support;
    }
    int64_t nearest[2 * SCARP_MAX_NEIGHBOURS] = {0};
    int found = scarp_ref_nearest(samples, x, 2 * k, nearest);
    support.nearest = nearest[0];
    support.anchor = nearest[(found < k ? found : k) - 1];
    double bound = kth_key(samples, &support, k, node_radius, nearest, found, INFINITY);
    support.excess = kth_key(samples, &support, k, node_radius, NULL, samples->count, bound);
    support.radius = sqrt(scarp_ref_distance2(samples, support.anchor, x) + support.excess);
    support.limit2 = support.radius * support.radius * LEEWAY;
    return support;
}

double scarp_ref_inside(const scarp_ref_samples *samples, const scarp_ref_support *support,
                        int64_t i) {
    double radius = support->radius;
    if (samples->setup->support == SCARP_SUPPORT_LOCAL) {
        double gap = support->excess - scarp_ref_excess(samples, i, support->anchor, support->x);
        return gap > 0 ? gap / (radius * radius) : 0;
    }
    double d = sqrt(scarp_ref_distance2(samples, i, support->x));
    return d < radius ? (radius - d) / radius * (1 + d / radius) : 0;
}
