/* From a caller's rows to the nodes' values, and back. Everything that a frame learns about its
 * channels stays on the device. Each row of blocks has a channel. */
#include "common/arrays.cuh"
#include "common/block.cuh"
#include "common/warp.cuh"
#include "kernel_args.h"

#include "math/readings.h"

namespace {

constexpr uint32_t WHOLE_LEAF = (1U << GPU_LEAF) - 1;

SCARP_MATH uint32_t run_count(const gpu_rows &rows) {
    return (uint32_t)(rows.array.rows / GPU_MERGE_RUN);
}

SCARP_DEVICE_CODE int channel_of(const gpu_rows &rows) {
    return rows.first_channel + (int)blockIdx.y;
}

SCARP_DEVICE_CODE uint32_t merged_rows(const gpu_rows &rows) {
    return rows.model.bvh.sorted->placed - rows.model.bvh.sorted->nodes;
}

SCARP_DEVICE_CODE gpu_mean &run_at(const gpu_rows &rows, uint32_t run) {
    return rows.runs[(size_t)channel_of(rows) * run_count(rows) + run];
}

SCARP_DEVICE_CODE double given_reading(const gpu_rows &rows, int64_t row) {
    return array_get(rows.array, row, scarp_column_of(&rows.coding, channel_of(rows)));
}

__device__ __attribute__((noinline)) double coded_reading(const gpu_rows &rows, uint32_t row,
                                                          double reading) {
    bool is_whole = true;
    for (int i = 0; i < rows.coding.linked_count; i++) {
        is_whole = is_whole && isfinite(array_get(rows.array, row, rows.coding.linked[i]));
    }
    return !isfinite(reading) ? reading : is_whole ? scarp_coded(&rows.coding, reading) : NAN;
}

SCARP_DEVICE_CODE gpu_mean reading_at(const gpu_rows &rows, uint32_t entry) {
    double reading = given_reading(rows, rows.order[entry]);
    reading = rows.coding.is_plain ? reading : coded_reading(rows, rows.order[entry], reading);
    return isfinite(reading) ? gpu_mean{reading, 1, 0} : gpu_mean{NAN, 0, !isnan(reading)};
}

/* Equal readings keep their value, and nothing overflows. */
SCARP_DEVICE_CODE void merge_means(gpu_mean &total, const gpu_mean &part) {
    if (total.count == 0) {
        total.mean = part.mean;
    } else if (part.count > 0) {
        double share = (double)part.count / (total.count + part.count);
        total.mean += __dmul_rn(part.mean, share) - __dmul_rn(total.mean, share);
    }
    total.count += part.count;
    total.infinite += part.infinite;
}

/* Lets many threads share the rows of one crowded position. */
__global__ void average_runs(SCARP_JOB(gpu_rows) rows) {
    uint32_t run = thread_index();
    if (run >= run_count(rows) || merged_rows(rows) < GPU_MERGE_RUN - 1) {
        return;
    }
    gpu_mean total = {NAN, 0, 0};
    for (uint32_t i = 0; i < GPU_MERGE_RUN; i++) {
        merge_means(total, reading_at(rows, run * GPU_MERGE_RUN + i));
    }
    run_at(rows, run) = total;
}

__device__ __attribute__((noinline)) double majority_label(const gpu_rows &rows, uint32_t node) {
    scarp_majority majority = {};
    for (int round = 0; round < 2; round++) {
        for (uint32_t entry = rows.first[node]; entry < rows.first[node + 1]; entry++) {
            scarp_majority_add(&majority, round, given_reading(rows, rows.order[entry]));
        }
    }
    return scarp_majority_label(&majority);
}

SCARP_DEVICE_CODE gpu_mean reading_of_node(const gpu_rows &rows, uint32_t node) {
    if (merged_rows(rows) == 0) {
        return reading_at(rows, node);
    }
    gpu_mean total = {NAN, 0, 0};
    for (uint32_t entry = rows.first[node], end = rows.first[node + 1]; entry < end;) {
        bool whole_run = rows.runs && entry % GPU_MERGE_RUN == 0 && end - entry >= GPU_MERGE_RUN;
        merge_means(total,
                    whole_run ? run_at(rows, entry / GPU_MERGE_RUN) : reading_at(rows, entry));
        entry += whole_run ? GPU_MERGE_RUN : 1;
    }
    if (rows.coding.kind == SCARP_LABEL && total.count > 1) {
        total.mean = majority_label(rows, node);
        total.count = !isnan(total.mean);
    }
    return total;
}

/* SplitMix64's output function. The sum over a set tells it from any other, but for one chance
 * in 2^64. */
SCARP_DEVICE_CODE uint64_t hash_of(uint32_t node) {
    uint64_t bits = (node + 1ULL) * 0x9e3779b97f4a7c15ULL;
    bits = (bits ^ bits >> 30) * 0xbf58476d1ce4e5b9ULL;
    bits = (bits ^ bits >> 27) * 0x94d049bb133111ebULL;
    return bits ^ bits >> 31;
}

SCARP_DEVICE_CODE gpu_tally no_tally() {
    gpu_tally tally = {};
    tally.bad_row = UINT32_MAX;
    scarp_extremes_begin(&tally.extremes);
    return tally;
}

struct merge_tallies {
    SCARP_DEVICE_CODE void operator()(gpu_tally &tally, const gpu_tally &other) const {
        scarp_extremes_merge(&tally.extremes, &other.extremes);
        tally.absentees += other.absentees;
        tally.infinite += other.infinite;
        tally.bad_row = min(tally.bad_row, other.bad_row);
    }
};

SCARP_DEVICE_CODE uint32_t *members_of_channel(const gpu_rows &rows) {
    return rows.model.own.members + (size_t)channel_of(rows) * rows.model.slots;
}

/* The whole block calls it. */
SCARP_DEVICE_CODE int offset_votes(const gpu_rows &rows) {
    static_assert(SCARP_OFFSET_PAIRS <= GPU_REDUCE_BLOCK);
    auto reading_of = [&](int voter) {
        return given_reading(rows, scarp_voting_row(voter, rows.array.rows));
    };
    const int pair = (int)threadIdx.x;
    const int vote = pair < SCARP_OFFSET_PAIRS && rows.array.rows > 0
                         ? scarp_offset_vote(reading_of(2 * pair), reading_of(2 * pair + 1))
                         : 0;
    return __syncthreads_count(vote > 0) - __syncthreads_count(vote < 0);
}

SCARP_DEVICE_CODE void describe_channel(const gpu_rows &rows, const gpu_tally &tally, int votes) {
    const gpu_model &model = rows.model;
    gpu_channel &channel = model.channels[channel_of(rows)];
    if (channel.frame.needs_double) {
        channel.failed = channel.serial;
        channel.failed_row = channel.bad_row;
    }
    channel.frame =
        scarp_value_frame_of(&tally.extremes, &model.setup, &rows.options, rows.array.type, votes);
    channel.frame.needs_double |= tally.bad_row != UINT32_MAX; /* which leaves it no answers */
    channel.absentees = tally.absentees;
    channel.present = (uint32_t)tally.extremes.count;
    channel.has_dropouts = channel.present < model.bvh.sorted->nodes;
    channel.infinite = tally.infinite;
    channel.serial++;
    channel.bad_row = tally.bad_row;
}

/* Tallies the readings, notes who is present in each leaf, and empties the boxes above. */
__global__ void __launch_bounds__(GPU_REDUCE_BLOCK, 1) tally_values(SCARP_JOB(gpu_rows) rows) {
    const gpu_bvh &bvh = rows.model.bvh;
    gpu_tally tally = no_tally();
    const uint32_t nodes = bvh.sorted->nodes;
    for (uint32_t node = thread_index(); node - lane_index() < bvh.leaves * GPU_LEAF;
         node += thread_count()) {
        const gpu_mean reading = node < nodes ? reading_of_node(rows, node) : gpu_mean{};
        tally.infinite += reading.infinite;
        if (reading.count > 0) {
            scarp_extremes_add(&tally.extremes, reading.mean,
                               scarp_negligible_in(rows.array.type == SCARP_FLOAT32));
        } else if (node < nodes) {
            tally.absentees += hash_of(node);
        }
        const uint32_t members = lanes_that(reading.count > 0) >> lane_index() & WHOLE_LEAF;
        if (const uint32_t slot = node / GPU_LEAF; node % GPU_LEAF == 0 && slot < bvh.leaves) {
            members_of_channel(rows)[slot] = members;
        }
    }
    const uint32_t checked =
        scarp_can_have_bad_readings(rows.coding.kind) ? (uint32_t)rows.array.rows : 0;
    for (uint32_t row = thread_index(); row < checked; row += thread_count()) {
        if (scarp_is_bad_reading(rows.coding.kind, given_reading(rows, row))) {
            tally.bad_row = min(tally.bad_row, row);
        }
    }
    for (uint32_t slot = bvh.leaves + thread_index(); slot < gpu_box_slots(bvh.leaves);
         slot += thread_count()) {
        members_of_channel(rows)[slot] = 0;
    }
    if (!reduce_grid(tally, no_tally(), merge_tallies{},
                     rows.tallies + (size_t)channel_of(rows) * gridDim.x,
                     &rows.model.channels[channel_of(rows)].arrivals)) {
        return;
    }
    const int votes = offset_votes(rows);
    if (threadIdx.x == 0) {
        describe_channel(rows, tally, votes);
    }
}

SCARP_DEVICE_CODE void join_group(const gpu_model &model, int own) {
    gpu_channel &channel = model.channels[own];
    int leader = own, previous = -1, next = model.channel_count;
    for (int c = 0; c < next; c++) {
        const gpu_channel &other = model.channels[c];
        if (other.present == channel.present && other.absentees == channel.absentees &&
            scarp_can_share_a_group(&other.frame, &channel.frame)) {
            leader = min(leader, c);
            previous = c < own ? c : previous;
            next = c > own ? c : next;
        }
    }
    channel.leader = leader;
    channel.previous = previous;
    channel.next = next;
    double unit = 0;
    for (int c = 0; channel.frame.linked && c < model.channel_count; c++) {
        const scarp_value_frame &other = model.channels[c].frame;
        unit = other.linked == channel.frame.linked ? fmax(unit, scarp_offered_unit(&other)) : unit;
    }
    channel.gain = scarp_gain(&channel.frame, unit);
}

/* Stops where another leaf has been before, and is still climbing. */
SCARP_DEVICE_CODE void mark_ancestors(const gpu_bvh &bvh, uint32_t *members, uint32_t leaf) {
    for (int level = 1; level <= bvh.depth; level++) {
        if (atomicOr(&members[gpu_box_slot(bvh.leaves, level, leaf >> level)], 1U)) {
            return;
        }
    }
}

__global__ void store_values(SCARP_JOB(gpu_rows) rows) {
    const gpu_model &model = rows.model;
    const gpu_channel &channel = model.channels[channel_of(rows)];
    uint32_t i = thread_index();
    if (i == 0) {
        join_group(model, channel_of(rows));
    }
    if (i < model.bvh.sorted->nodes) {
        const size_t at = (size_t)channel_of(rows) * model.room + i;
        double stored = scarp_value_stored(&channel.frame, reading_of_node(rows, i).mean);
        if (channel.frame.is_split) {
            static_cast<float *>(model.bases)[at] = (float)stored;
            stored -= (float)stored;
        }
        store_number(model.values, at, gpu_in_double(&model.setup), stored);
    }
    uint32_t *members = members_of_channel(rows);
    if (channel.has_dropouts && i < model.bvh.leaves && members[i]) {
        mark_ancestors(model.bvh, members, i);
    }
}

__global__ void write_rows(SCARP_JOB(gpu_rows) rows) {
    const gpu_model &model = rows.model;
    uint32_t entry = thread_index();
    if (entry >= rows.array.rows) {
        return;
    }
    double stored = NAN;
    if (entry < model.bvh.sorted->placed) {
        size_t at = (size_t)channel_of(rows) * model.room + gpu_node_of_entry(&rows, entry);
        stored = load_number(model.values, at, gpu_in_double(&model.setup));
    }
    array_set(rows.array, rows.order[entry], channel_of(rows),
              stored * model.channels[channel_of(rows)].frame.unscale);
}

bool are_same(double a, double b) { return a == b || (isnan(a) && isnan(b)); }

/* An angle's cosine and sine have the same options, and are not coded alike. */
bool are_same(const scarp_channel_options &a, const scarp_channel_options &b, bool in_limits) {
    return a.kind == b.kind && a.kind != SCARP_ANGLE && a.linked == b.linked &&
           (!in_limits || (are_same(a.low, b.low) && are_same(a.high, b.high)));
}

/* Channels share a launch unless they differ in an option that the kernel reads. */
cudaError_t launch_channels(void (*kernel)(gpu_rows), int block, int64_t threads, gpu_rows rows,
                            const scarp_channel_options *options, cudaStream_t stream) {
    for (int end = 0; end < rows.model.channel_count;) {
        rows.first_channel = end;
        rows.coding = scarp_coding_of(options, rows.model.channel_count, end);
        rows.options = options[end++];
        while (end < rows.model.channel_count &&
               are_same(options[end], rows.options, kernel == tally_values)) {
            end++;
        }
        GPU_PASS_ON(launch(kernel, block, threads, end - rows.first_channel, stream, rows));
    }
    return cudaSuccess;
}

} // namespace

cudaError_t gpu_load_values(const gpu_rows *rows, const scarp_channel_options *options,
                            cudaStream_t stream) {
    const uint32_t nodes = rows->model.most_nodes;
    if (rows->runs) {
        GPU_PASS_ON(
            launch_channels(average_runs, GPU_BLOCK, run_count(*rows), *rows, options, stream));
    }
    GPU_PASS_ON(launch_channels(tally_values, GPU_REDUCE_BLOCK,
                                (int64_t)gpu_reduce_blocks(nodes) * GPU_REDUCE_BLOCK, *rows,
                                options, stream));
    return launch_channels(store_values, GPU_BLOCK, gpu_most(nodes, 1), *rows, options, stream);
}

cudaError_t gpu_write_rows(const gpu_rows *rows, cudaStream_t stream) {
    return launch(write_rows, GPU_BLOCK, rows->array.rows, rows->model.channel_count, stream,
                  *rows);
}
