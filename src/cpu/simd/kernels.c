/* One build of the vectorised code. The build defines SCARP_VARIANT (its name), SCARP_DOUBLE,
 * SCARP_AXES and SCARP_SPHERE, and picks the instruction set. */
#include "cpu/simd/vec/lanes.h"

#include "cpu/simd/blend/sharp.h"
#include "cpu/simd/blend/shepard.h"
#include "cpu/simd/fit/sharp.h"
#include "cpu/simd/fit/weno.h"
#include "cpu/simd/hilbert_keys.h"
#include "cpu/simd/search/packet_cache.h"
#if SCARP_DOUBLE
#include "cpu/simd/blend/global.h"
#elif SCARP_AXES == 2
#include "cpu/simd/blend/splat.h"
#endif

static void describe_method(const scarp_setup *setup, cpu_method *method) {
    switch (setup->options.method) {
    case SCARP_METHOD_SHARP:
        *method = (cpu_method){
            SHARP_RECORD(setup->space), SHARP_DRAFT(setup->space), {make_offers, make_records}};
        break;
    case SCARP_METHOD_WENO:
        *method = (cpu_method){CPU_CONSTANT_RECORD, 1, {fit_weno}};
        break;
    default:
        *method = (cpu_method){CPU_CONSTANT_RECORD, 0, {NULL}};
    }
}

static packet_visitor *blend_for(const cpu_job *job) {
    if (is_sharp(job->setup)) {
        return blend_sharp_packet;
    }
    bool usual = job->setup->options.weight == SCARP_WEIGHT_WENDLAND2 && !job->leader->next;
    return usual ? blend_usual_packet : blend_values_packet;
}

/* A block's rows are far apart in memory, so the processor would not think of it. */
static void prefetch_rows(const scarp_array *out, const cpu_block *block) {
    enum { SOME = 8 };
    for (int i = 0; i < block->count; i += SOME) {
        __builtin_prefetch((char *)out->data + block->row[i] * out->row_stride, 1, 2);
    }
}

static void search_and_blend(const cpu_job *job, int64_t block) {
    search s;
    cpu_block_from_targets(&s.block, job->targets, block);
    prefetch_rows(job->out, &s.block);
    visit_supports(&s, job, blend_for(job), (void *)job);
    cpu_leave_unanswered(job, s.block.row + s.block.count, s.block.unplaced);
}

static void evaluate(const void *context, int64_t block) {
    const cpu_job *job = context;
    const scarp_backend_nodes *nodes = job->targets->nodes;
    const cpu_packet_cache *cache = &job->targets->cache;
    if (job->node_set->bvh.present == nodes->all.bvh.present &&
        cache->placement == nodes->placement && cache->start[block] < cache->start[block + 1]) {
        replay_block(cache->packets + cache->start[block], job->setup->space, blend_for(job),
                     (void *)job);
    } else {
        search_and_blend(job, block);
    }
}

const cpu_kernels SCARP_VARIANT = {.keys = write_keys,
                                   .describe_method = describe_method,
                                   .find_node_radii = find_node_radii,
                                   .write_indicators = write_indicators,
                                   .evaluate = evaluate,
#if SCARP_DOUBLE
                                   .evaluate_globally = evaluate_globally,
#elif SCARP_AXES == 2
                                   .splat = splat_tile,
#endif
                                   .cache_packets = cache_packets};
