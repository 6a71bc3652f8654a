/* One build of the vectorised code. The build defines SCARP_VARIANT (its name), SCARP_DOUBLE,
 * SCARP_AXES and SCARP_SPHERE, and picks the instruction set. */
#include "cpu/simd/blend/joint.h"
#include "cpu/simd/blend/remote.h"
#include "cpu/simd/blend/sharp.h"
#include "cpu/simd/blend/shepard.h"
#include "cpu/simd/fit/driver.h"
#include "cpu/simd/fit/joint.h"
#include "cpu/simd/fit/sharp.h"
#include "cpu/simd/fit/weno.h"
#include "cpu/simd/hilbert_keys.h"
#include "cpu/simd/search/packet_cache.h"
#include "cpu/simd/smooth.h"
#if SCARP_DOUBLE
#include "cpu/simd/blend/global.h"
#elif SCARP_AXES == 2
#include "cpu/simd/blend/splat.h"
#endif

static void fit_offers(const void *job, int64_t block) {
    const bool is_linked = ((const cpu_job *)job)->leader->frame.linked;
    const stencil_source source =
        ((const cpu_job *)job)->has_radii ? STENCILS_CACHED : STENCILS_FIRST;
    visit_stencils(
        (fit_stage){job, source, SLOTS_PER_LANE, is_linked ? make_linked_offers : make_offers},
        block);
}

static void fit_records(const void *job, int64_t block) {
    const bool is_joint = scarp_is_joint(&((const cpu_job *)job)->leader->frame);
    visit_stencils((fit_stage){job, STENCILS_CACHED, SLOTS_PER_LANE,
                               is_joint ? make_joint_records : make_records},
                   block);
}

static void fit_factors(const void *job, int64_t block) {
    visit_stencils((fit_stage){job, STENCILS_BY_RADIUS, SLOTS_SHARED, make_factors}, block);
}

static void fit_indicators(const void *job, int64_t block) {
    const scarp_options *options = &((const cpu_job *)job)->setup->options;
    const bool has_other_radii =
        options->method == SCARP_METHOD_SHARP && options->stencil_radius == 0;
    const stencil_source source = has_other_radii ? STENCILS_OF_PAPER : STENCILS_BY_RADIUS;
    visit_stencils((fit_stage){job, source, SLOTS_SHARED, write_indicators}, block);
}

static cpu_method describe_method(const scarp_setup *setup) {
    switch (setup->options.method) {
    case SCARP_METHOD_SHARP:
        return (cpu_method){SHARP_RECORD(setup->space),
                            (int)cpu_max(SHARP_DRAFT(setup->space), CELL_REALS),
                            2,
                            {fit_offers, fit_records}};
    case SCARP_METHOD_WENO:
        return (cpu_method){CPU_CONSTANT_RECORD, 1, 1, {fit_factors}};
    default:
        return (cpu_method){CPU_CONSTANT_RECORD, 0, 0, {NULL}};
    }
}

static packet_visitor *blend_for(const cpu_job *job) {
    if (job->setup->options.method == SCARP_METHOD_SHARP) {
        return scarp_is_joint(&job->leader->frame) ? blend_joint_packet : blend_sharp_packet;
    }
    bool usual = job->setup->options.weight == SCARP_WEIGHT_WENDLAND2 && !job->leader->next;
    return usual ? blend_usual_packet : blend_values_packet;
}

/* Sharp's visitor takes the block, and the others the job. */
static void *context_for(blending *shared) {
    return shared->job->setup->options.method == SCARP_METHOD_SHARP ? shared : (void *)shared->job;
}

static void search_and_blend(const void *context, int64_t index) {
    const cpu_job *job = context;
    cpu_block block;
    blending shared;
    blending_begin(&shared, job, index);
    cpu_block_from_targets(&block, job->targets, index);
    leave_unanswered(job, block.row + block.count, block.unplaced);
    /* A block's rows are far apart in memory, so the processor would not think of it. */
    for (int i = 0; job->out && i < block.count; i += CPU_CACHE_LINE / sizeof(double)) {
        __builtin_prefetch((char *)job->out->data + block.row[i] * job->out->row_stride, 1, 2);
    }
    const bool takes_remote =
        scarp_bridges_gaps(job->setup) && !scarp_is_joint(&job->leader->frame);
    search_supports(&block, job, LIST_PLAIN, blend_for(job),
                    takes_remote ? take_remote_queries : NULL, context_for(&shared));
}

__attribute__((noinline)) static int replay(const cpu_job *job, int64_t index) {
    const char *packets = job->targets->cache.packets + job->targets->cache.start[index];
    blending shared;
    blending_begin(&shared, job, index);
    return replay_block(packets, job->setup->space, blend_for(job), context_for(&shared));
}

static void replay_and_blend(const void *context, int64_t block) {
    const cpu_job *job = context;
    const cpu_packet_cache *cache = &job->targets->cache;
    if (cache->start[block] == cache->start[block + 1]) {
        search_and_blend(job, block);
        return;
    }
    cpu_count_route(CPU_ROUTE_PACKET_CACHE, replay(job, block));
}

const cpu_kernels SCARP_VARIANT = {.keys = write_keys,
                                   .describe_method = describe_method,
                                   .find_node_radii = find_node_radii,
                                   .write_indicators = fit_indicators,
                                   .list_neighbours = list_neighbours,
                                   .smooth = smooth_block,
                                   .find_common_levels = find_common_levels,
                                   .build_pyramid_runs = build_pyramid_runs,
                                   .join_pyramid_runs = join_pyramid_runs,
                                   .cache_packets = cache_packets,
#if SCARP_DOUBLE
                                   .global = evaluate_globally,
#elif SCARP_AXES == 2
                                   .splat = splat_tile,
#endif
                                   .replay = replay_and_blend,
                                   .search = search_and_blend};
