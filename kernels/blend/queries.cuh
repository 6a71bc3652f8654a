/* Where a thread's query is. */
#ifndef SCARP_KERNELS_BLEND_QUERIES_CUH
#define SCARP_KERNELS_BLEND_QUERIES_CUH

#include "common/arrays.cuh"
#include "common/point.cuh"

namespace {

constexpr uint32_t NO_QUERY = UINT32_MAX;

/* The query of this thread, such that each warp has a compact packet of them. */
SCARP_DEVICE_CODE uint32_t own_query(const gpu_evaluation &job) {
    const gpu_queries &queries = job.queries;
    if (queries.listed || thread_index() >= queries.threads) {
        return thread_index() < queries.count ? thread_index() : NO_QUERY;
    }
    uint32_t number = thread_index() / GPU_WARP, lane = threadIdx.x % GPU_WARP;
    uint32_t index = 0, stride = 1;
    bool inside = true;
    for (int a = 0; a < (SCARP_AXES == 2 ? 2 : job.model.setup.dimensions); a++) {
        const int bits = queries.packet_bits[a];
        const uint32_t packets = ((queries.size[a] - 1) >> bits) + 1;
        const uint32_t sample = (number % packets) << bits | (lane & ((1U << bits) - 1));
        inside &= sample < queries.size[a];
        index += sample * stride;
        stride *= queries.size[a];
        number /= packets;
        lane >>= bits;
    }
    return inside ? index : NO_QUERY;
}

/* Returns whether the sample is a place. It is not stretched yet. */
SCARP_DEVICE_CODE bool place_sample(const gpu_evaluation &job, int space, uint32_t index,
                                    double *place) {
    const gpu_queries &queries = job.queries;
    if constexpr (SCARP_AXES == 3) {
        if (queries.angles) {
            const scarp_angle *latitudes = queries.angles + queries.grid.size[0];
            scarp_on_sphere(queries.angles[queries.start[0] + index % queries.size[0]],
                            latitudes[queries.start[1] + index / queries.size[0]], place);
            return !isnan(place[0]);
        }
    }
    double given[SCARP_AXES];
    FOR_EACH_AXIS (a, space) {
        given[a] = grid_coordinate(queries.grid, a, queries.start[a] + index % queries.size[a]);
        index /= queries.size[a];
    }
    return scarp_place_scaled(space, given, job.model.setup.options.scale, place) == SCARP_PLACED;
}

struct query {
    point at;
    uint32_t row; /* of the output, or NO_QUERY */
    bool placed;
};

SCARP_DEVICE_CODE query query_at(const gpu_evaluation &job, uint32_t index) {
    const int space = space_of(job.model.bvh);
    query found = {{}, index, false};
    if (index == NO_QUERY) {
        return found;
    }
    double place[SCARP_AXES] = {};
    if (job.queries.listed) {
        const double *entry = job.queries.listed + (size_t)index * (space + 1);
        FOR_EACH_AXIS (a, space) {
            place[a] = entry[a];
        }
        found.row = (uint32_t)entry[space];
        found.placed = !isnan(place[0]);
    } else {
        const scarp_stretch &stretch = job.model.setup.stretch;
        found.placed = place_sample(job, space, index, place) &&
                       (!stretch.applies || scarp_stretch_point(&stretch, space, place));
    }
    if (found.placed) {
        found.at = point_of(job.model.bvh, place);
    }
    return found;
}

/* Tells whether a node is within `max_distance`. One at exactly that distance is. */
struct distance_rule {
    real per_length;

    SCARP_DEVICE_CODE explicit distance_rule(const scarp_options &options)
        : per_length(lanes_min(1 / (real)options.max_distance, REAL_MAX)) {}

    SCARP_DEVICE_CODE bool applies() const { return per_length > 0; }

    SCARP_DEVICE_CODE bool admits(int space, const point &from, const point &node) const {
        return distance2_between(space, from, node, per_length) <= (real)(1 + SCARP_TIE_GUARD);
    }
};

} // namespace

#endif
