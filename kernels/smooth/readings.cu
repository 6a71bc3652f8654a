/* Smoothing's launches that need no neighbours: from the model's values to its columns and back,
 * the noise, and the figures for a caller's rows. Each row of blocks has a channel. */
#include "common/arrays.cuh"
#include "common/block.cuh"
#include "smooth/job.cuh"

namespace {

struct stored_value {
    double base, rest;
};

SCARP_DEVICE_CODE size_t real_bytes_of(const gpu_model &model) {
    return gpu_in_double(&model.setup) ? sizeof(double) : sizeof(float);
}

SCARP_DEVICE_CODE size_t entry_of(const gpu_model &model, int channel, uint32_t node) {
    return (size_t)channel * model.room + node;
}

/* The base is NaN for a node that is absent, or past the last. */
SCARP_DEVICE_CODE stored_value value_of(const gpu_model &model, int channel, uint32_t node) {
    if (node >= model.bvh.sorted->nodes) {
        return {NAN, 0};
    }
    const size_t at = entry_of(model, channel, node);
    const double value = load_number(model.values, at, gpu_in_double(&model.setup));
    return model.channels[channel].frame.is_split
               ? stored_value{static_cast<const float *>(model.bases)[at], value}
               : stored_value{value, 0};
}

SCARP_DEVICE_CODE uint32_t first_entry(const gpu_rows &rows, uint32_t node) {
    const gpu_sort_result &sorted = *rows.model.bvh.sorted;
    return sorted.placed == sorted.nodes ? node : rows.first[node];
}

SCARP_DEVICE_CODE double sigma_of_row(const gpu_smoothing &run, int channel, uint32_t row) {
    const gpu_model &model = run.rows.model;
    const double sigma = run.has_sigmas ? array_get(run.sigmas, row, channel) : 1;
    if (!scarp_is_sigma(sigma)) {
        atomicExch(&model.channels[channel].bad_row, row | GPU_BAD_SIGMA);
    }
    return run.has_sigmas ? scarp_stored_sigma(&model.channels[channel].frame, sigma,
                                               gpu_in_double(&model.setup))
                          : sigma;
}

SCARP_DEVICE_CODE double sigma_of_node(const gpu_smoothing &run, int channel, uint32_t node) {
    const gpu_rows &rows = run.rows;
    const uint32_t first = first_entry(rows, node), end = first_entry(rows, node + 1);
    scarp_sigma_sum sum = {0, 0};
    for (uint32_t entry = first; entry < end; entry++) {
        if (end - first == 1 || isfinite(array_get(rows.array, rows.order[entry], channel))) {
            scarp_sigma_add(&sum, sigma_of_row(run, channel, rows.order[entry]));
        }
    }
    return scarp_sigma_of_mean(&sum);
}

__global__ void load_readings(SCARP_JOB(gpu_smoothing) run) {
    const gpu_model &model = run.rows.model;
    const bool in_double = gpu_in_double(&model.setup);
    const int channel = smoothed_channel(run);
    const uint32_t node = thread_index();
    scarp_smooth_job job = job_of(run, channel);
    if (node == 0) {
        gpu_channel &own = model.channels[channel];
        own.noise =
            scarp_given_noise(&own.frame, run.rows.options.noise, run.has_sigmas, in_double);
        own.discounted = 0;
    }
    for (uint32_t bin = node; job.finds_noise && bin < SCARP_NOISE_BINS(in_double);
         bin += thread_count()) {
        job.tally[bin] = {0, 0};
    }
    const stored_value value = value_of(model, channel, node);
    if (!isnan(value.base)) {
        auto put = [&](int column, double number) {
            store_number(scarp_smooth_column(&job, column, real_bytes_of(model)), node, in_double,
                         number);
        };
        put(SCARP_SMOOTH_READING, value.base);
        put(SCARP_SMOOTH_READING + 1, value.rest);
        put(SCARP_SMOOTH_SIGMA, sigma_of_node(run, channel, node));
    }
}

SCARP_DEVICE_CODE void add_to_bin(scarp_noise_bin &bin, const scarp_noise_bin &part) {
    atomicAdd(&bin.count, part.count);
    atomicAdd(&bin.narrow, part.narrow);
}

/* A block keeps the middle bins for itself, which are all but for double's widest spans. */
__global__ void __launch_bounds__(GPU_REDUCE_BLOCK) find_noise(SCARP_JOB(gpu_smoothing) run) {
    constexpr uint32_t OWN_BINS = SCARP_NOISE_BINS(false);
    __shared__ scarp_noise_bin own[OWN_BINS];
    const gpu_model &model = run.rows.model;
    const int channel = smoothed_channel(run), bins = SCARP_NOISE_BINS(gpu_in_double(&model.setup));
    const uint32_t first = (bins - OWN_BINS) / 2;
    const scarp_smooth_job job = job_of(run, channel);
    for (uint32_t bin = threadIdx.x; bin < OWN_BINS; bin += GPU_REDUCE_BLOCK) {
        own[bin] = {0, 0};
    }
    __syncthreads();
    for (uint32_t node = thread_index(); node < model.bvh.sorted->nodes; node += thread_count()) {
        if (isnan(value_of(model, channel, node).base)) {
            continue;
        }
        const scarp_noise_entry entry = scarp_noise_entry_of(
            scarp_smooth_get(&job, real_bytes_of(model), SCARP_SMOOTH_NARROW, node),
            scarp_smooth_get(&job, real_bytes_of(model), SCARP_SMOOTH_WIDE, node), bins);
        for (uint32_t i = 0, bin = (uint32_t)entry.bin; i < 2; i++, bin++) {
            if (bin - first < OWN_BINS) {
                add_to_bin(own[bin - first], entry.part[i]);
            } else {
                add_to_bin(job.tally[bin], entry.part[i]);
            }
        }
    }
    __syncthreads();
    for (uint32_t bin = threadIdx.x; bin < OWN_BINS; bin += GPU_REDUCE_BLOCK) {
        if (own[bin].count > 0) {
            add_to_bin(job.tally[first + bin], own[bin]);
        }
    }
    if (is_last_block(&model.channels[channel].arrivals) && threadIdx.x == 0) {
        model.channels[channel].noise =
            scarp_noise_of(job.tally, bins, model.channels[channel].present);
    }
}

__global__ void store_smoothed(SCARP_JOB(gpu_smoothing) run) {
    const gpu_model &model = run.rows.model;
    const int channel = smoothed_channel(run);
    gpu_channel &own = model.channels[channel];
    const uint32_t node = thread_index();
    if (node == 0 && own.bad_row != UINT32_MAX) {
        own.frame.needs_double = true; /* which leaves the channel without answers */
    }
    if (isnan(value_of(model, channel, node).base)) {
        return;
    }
    const scarp_smooth_job job = job_of(run, channel);
    double value =
        scarp_smoothed_value(&job, real_bytes_of(model), scarp_stored_limits_of(&own.frame), node);
    if (own.frame.is_split) {
        static_cast<float *>(model.bases)[entry_of(model, channel, node)] = (float)value;
        value -= (float)value;
    }
    store_number(model.values, entry_of(model, channel, node), gpu_in_double(&model.setup), value);
    if (scarp_smooth_get(&job, real_bytes_of(model), SCARP_SMOOTH_SCORE, node) > SCARP_WILD_SCORE) {
        atomicAdd(&own.discounted, 1U);
    }
}

SCARP_DEVICE_CODE double figure_of(const gpu_smoothing &run, int channel, uint32_t node) {
    const gpu_model &model = run.rows.model;
    const scarp_value_frame &frame = model.channels[channel].frame;
    const stored_value value = value_of(model, channel, node);
    if (isnan(value.base) || frame.needs_double) {
        return NAN;
    }
    if (run.figure == SCARP_FIGURE_VALUE) {
        return scarp_value_restored(&frame, value.base + value.rest, frame.low, frame.high);
    }
    if (!run.job.kept) {
        return 0;
    }
    const int64_t at = (int64_t)channel * SCARP_SMOOTH_KEPT_COLUMNS * run.job.room + node;
    return scarp_smooth_get(&run.job, real_bytes_of(model), scarp_column_of_figure(run.figure),
                            at) *
           (run.figure == SCARP_FIGURE_SCORE ? 1 : frame.unscale);
}

__global__ void write_figures(SCARP_JOB(gpu_smoothing) run) {
    const gpu_rows &rows = run.rows;
    const uint32_t entry = thread_index();
    if (entry >= rows.array.rows) {
        return;
    }
    double figure = NAN;
    if (entry < rows.model.bvh.sorted->placed) {
        const uint32_t node = gpu_node_of_entry(&rows, entry);
        if (scarp_is_for_every_row(run.figure) || entry == first_entry(rows, node)) {
            figure = figure_of(run, (int)blockIdx.y, node);
        }
    }
    array_set(rows.array, rows.order[entry], (int)blockIdx.y, figure);
}

cudaError_t launch_on_nodes(void (*kernel)(gpu_smoothing), const gpu_smoothing &run,
                            cudaStream_t stream) {
    return launch(kernel, GPU_BLOCK, gpu_most(run.rows.model.most_nodes, 1), run.layers, stream,
                  run);
}

} // namespace

cudaError_t gpu_load_for_smoothing(const gpu_smoothing *run, cudaStream_t stream) {
    return launch_on_nodes(load_readings, *run, stream);
}

cudaError_t gpu_find_noise(const gpu_smoothing *run, cudaStream_t stream) {
    const int threads = gpu_reduce_blocks(run->rows.model.most_nodes) * GPU_REDUCE_BLOCK;
    return launch(find_noise, GPU_REDUCE_BLOCK, threads, run->layers, stream, *run);
}

cudaError_t gpu_store_smoothed(const gpu_smoothing *run, cudaStream_t stream) {
    return launch_on_nodes(store_smoothed, *run, stream);
}

cudaError_t gpu_write_figures(const gpu_smoothing *run, cudaStream_t stream) {
    return launch(write_figures, GPU_BLOCK, run->rows.array.rows, run->rows.model.channel_count,
                  stream, *run);
}
