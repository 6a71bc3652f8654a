/* Turns a block of queries into packets. The block starts as one group. Each group is estimated,
 * takes a route, and is either visited or left to wait in smaller groups. */
#ifndef SCARP_CPU_SIMD_SEARCH_DRIVER_H
#define SCARP_CPU_SIMD_SEARCH_DRIVER_H

#include "cpu/kernels.h"
#include "cpu/simd/search/far.h"
#include "cpu/simd/search/near.h"
#include "cpu/simd/search/per_lane/driver.h"

/* In halves, or in quarters after brute force. The parts do not try two of the routes again. */
static bool split_group(search *s) {
    const int size = group_size(s);
    assert(size > 1);
    const int64_t parts = has_failed(s, CPU_ROUTE_BRUTE_FORCE) ? 4 : 2;
    const int step = size > LANES ? (int)cpu_div_up(size, parts * LANES) * LANES : (size + 1) / 2;
    const unsigned failed =
        s->group.failed & (1U << CPU_ROUTE_NEAREST_LEAF | 1U << CPU_ROUTE_REMOTE);
    const attempt least = has_failed(s, CPU_ROUTE_NEAREST_LEAF) ? ATTEMPT_CERTAIN : ATTEMPT_GUESS;
    const attempt how = s->group.attempt == ATTEMPT_SHARED ? ATTEMPT_SHARED : least;
    for (int first = s->group.begin + (size - 1) / step * step; first >= s->group.begin;
         first -= step) {
        defer(s, (query_group){first, (int)cpu_min(first + step, s->group.end), how, failed});
    }
    return true;
}

static bool solve_remote(search *s, const estimate *e) {
    query_group left = s->group;
    left.end = s->asked.take_remote(s->asked.context, s->block, left.begin, left.end, e->nearest);
    left.failed |= 1U << CPU_ROUTE_REMOTE;
    s->unvisited -= s->group.end - left.end;
    if (left.begin < left.end) {
        defer(s, left);
    }
    return true;
}

/* Returns false if the route cannot serve the group, or what is left of it. */
static bool take_route(search *s, estimate *e, cpu_route route) {
    s->packet.form = FORM_NEAR;
    switch (route) {
    case CPU_ROUTE_EMPTY:
        return solve_empty(s);
    case CPU_ROUTE_REMOTE:
        return solve_remote(s, e);
    case CPU_ROUTE_KNOWN_RADIUS:
        return solve_known_radii(s, e);
    case CPU_ROUTE_NEAR:
        return solve_near(s, e);
    case CPU_ROUTE_FAR:
        return solve_far(s, e);
    case CPU_ROUTE_NEAREST_LEAF:
    case CPU_ROUTE_TRAVERSAL:
        return solve_by_traversal(s, &e->knn, route);
    case CPU_ROUTE_BRUTE_FORCE:
        return solve_by_brute_force(s, &e->knn);
    default:
        return split_group(s);
    }
}

/* Visits each placed query of the block once. */
static void search_block(cpu_block *block, search_request asked) {
    const cpu_bvh *bvh = &asked.nodes->bvh;
    const real *margins = asked.rule == RADIUS_SUPPORT ? asked.nodes->node_radius : NULL;
    /* These two are too large to clear, so only what is read before it is written is set. */
    search s;
    estimate e;
    s.asked = asked;
    s.block = block;
    s.waiting[0] = (query_group){0, block->count, ATTEMPT_GUESS, 0};
    s.waiting_count = block->count > 0;
    s.unvisited = block->count;
    range_query_begin(&s.range, bvh, margins, asked.channel ? asked.channel->records : NULL,
                      asked.channel ? asked.channel->record_reals : 0);
    s.packet = (packet){
        .space = s.range.space, .far = &s.far, .nearest = s.selection.best, .chunks = &s.range};

    e.knn.bvh = bvh;
    e.knn.count = 0;
    e.knn.space = s.range.space;
    e.knn.k = s.selection.k = (int)cpu_min(bvh->present, asked.k);
    e.knn.node_radius = s.selection.node_radius = margins;
    FOR_EACH_AXIS (a, space_of(s.range.space)) {
        memset(block->coord[a] + block->count, 0, LANES * sizeof(double));
    }
    while (s.waiting_count > 0) {
        s.group = s.waiting[--s.waiting_count];
        estimate_group(&s, &e);
        for (cpu_route route; !take_route(&s, &e, route = choose_route(&s, &e));) {
            assert(!has_failed(&s, route));
            s.group.failed |= 1U << route;
            if (route == CPU_ROUTE_NEAR && asked.rule == RADIUS_SUPPORT && e.knn.count > 0) {
                look_past_strays(&s, &e);
            }
        }
    }
    assert(s.unvisited == 0);
}

/* Visits the placed queries of a block, each with its support. */
static void search_supports(cpu_block *block, const cpu_job *job, list_kind list,
                            packet_visitor *visit, remote_visitor *take_remote, void *context) {
    const scarp_options *options = &job->setup->options;
    const int n = job->setup->dimensions;
    const bool is_sharp = options->method == SCARP_METHOD_SHARP;
    const int k = is_sharp ? SCARP_SHARP_SUPPORT_RANK(n) : SCARP_NEIGHBOURS(n);
    const bool is_light = !is_sharp && list != LIST_CULLED && !job->leader->next;
    const radius_rule rule =
        job->setup->support == SCARP_SUPPORT_FIXED ? RADIUS_FIXED : RADIUS_SUPPORT;
    search_block(block, (search_request){job->node_set, rule, options->radius, k,
                                         options->max_distance, job->leader, list, visit, context,
                                         is_light ? 2 * k : 0, take_remote});
}

#endif
