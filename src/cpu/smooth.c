#include "cpu/smooth.h"

#include <string.h>

#include "cpu/handles.h"

void cpu_free_smoothing(scarp_backend_field *field) {
    const scarp_setup *setup = field->nodes->setup;
    scarp_release(setup, field->smoothing.kept);
    scarp_release(setup, field->smoothing.scratch);
    scarp_release(setup, field->smoothing.neighbours);
    scarp_release(setup, field->smoothing.weights);
    scarp_release(setup, field->smoothing.tally);
    field->smoothing = (scarp_smooth_job){0};
}

/* The channels take turns with all but the kept columns. */
scarp_status cpu_reserve_smoothing(scarp_backend_field *field, scarp_error *error) {
    const scarp_setup *setup = field->nodes->setup;
    scarp_smooth_job *job = &field->smoothing;
    if (job->kept) {
        return SCARP_OK;
    }
    const int64_t room = job->room = scarp_smooth_room(cpu_node_room(field->nodes));
    const int64_t slots = room * SCARP_SMOOTH_SLOTS(setup->dimensions);
    const size_t real = cpu_real_size(setup);
    job->kept =
        scarp_allocate(setup, room * SCARP_SMOOTH_KEPT_COLUMNS * field->channel_count, real);
    job->scratch = scarp_allocate(setup, room * scarp_smooth_scratch_columns(setup->space), real);
    job->neighbours = scarp_allocate(setup, slots, sizeof *job->neighbours);
    job->weights = scarp_allocate(setup, slots, real);
    job->tally =
        scarp_allocate(setup, SCARP_NOISE_BINS(real == sizeof(double)), sizeof *job->tally);
    if (!job->tally || !job->kept || !job->scratch || !job->neighbours || !job->weights) {
        cpu_free_smoothing(field);
        return scarp_fail_memory(error, "smoothing");
    }
    scarp_set_noise_gains(job, setup->dimensions);
    return SCARP_OK;
}

void cpu_plan_smoothing(scarp_backend_field *field, int channel, double noise, bool has_sigmas) {
    const size_t bytes =
        field->smoothing.room * SCARP_SMOOTH_KEPT_COLUMNS * cpu_real_size(field->nodes->setup);
    field->channels[channel].noise = noise;
    field->channels[channel].kept =
        has_sigmas || noise != 0 ? (char *)field->smoothing.kept + channel * bytes : NULL;
}

/* A channel's smoothing, as the tasks over slices of its nodes see it. */
typedef struct smoothing {
    const cpu_job *group;
    const cpu_points *points;
    cpu_channel *channel;
    scarp_smooth_job job;
    int slices;
} smoothing;

static inline void real_set(const scarp_setup *setup, void *array, int64_t index, double value) {
    if (setup->options.precision == SCARP_PRECISION_DOUBLE) {
        ((double *)array)[index] = value;
    } else {
        ((float *)array)[index] = (float)value;
    }
}

static inline void *column_of(const smoothing *s, int column) {
    return scarp_smooth_column(&s->job, column, cpu_real_size(s->points->setup));
}

/* Slices are of whole leaves, so the last may pass the last node. */
static int64_t first_node(const smoothing *s, int64_t slice) {
    return cpu_slice_start(cpu_div_up(s->points->count, CPU_LEAF), s->slices, slice) * CPU_LEAF;
}

static inline bool is_present(const smoothing *s, int64_t node) {
    return node < s->points->count && cpu_bvh_has(&s->group->node_set->bvh, node);
}

/* Of the mean of the readings in rows [from, to) of the order. */
static double sigma_of_rows(const smoothing *s, int64_t from, int64_t to) {
    const cpu_job *group = s->group;
    const bool in_double = group->setup->options.precision == SCARP_PRECISION_DOUBLE;
    const int column = s->channel->column;
    scarp_sigma_sum sum = {0, 0};
    for (int64_t at = from; at < to; at++) {
        const int64_t row = s->points->order[at] & CPU_ROW;
        if (to - from == 1 || isfinite(scarp_array_get(group->values, row, column))) {
            scarp_sigma_add(&sum, group->sigmas
                                      ? scarp_stored_sigma(
                                            &s->channel->frame,
                                            scarp_array_get(group->sigmas, row, column), in_double)
                                      : 1);
        }
    }
    return scarp_sigma_of_mean(&sum);
}

/* An absent node goes through the steps too, as an exact reading with no neighbours. */
static void load_slice(const void *context, int64_t slice) {
    const smoothing *s = context;
    const cpu_points *points = s->points;
    const scarp_setup *setup = points->setup;
    const cpu_channel *channel = s->channel;
    const int slots = SCARP_SMOOTH_SLOTS(setup->dimensions);
    const bool is_plain = !s->group->sigmas && points->count == points->placed;
    void *bases = column_of(s, SCARP_SMOOTH_READING),
         *rests = column_of(s, SCARP_SMOOTH_READING + 1);
    void *sigmas = column_of(s, SCARP_SMOOTH_SIGMA), *radii = column_of(s, SCARP_SMOOTH_RADIUS);
    const int64_t first = first_node(s, slice), end = first_node(s, slice + 1);
    int64_t at = first < end ? cpu_leaf_start(points, first / CPU_LEAF) : 0;
    for (int64_t node = first; node < end; node++) {
        const int64_t next = is_plain ? at + 1 : cpu_next_point(points, at);
        double base = 0, rest = 0, sigma = 0, radius = 1;
        if (is_present(s, node)) {
            const double value =
                cpu_real_get(setup, channel->records, node * channel->record_reals);
            base = channel->frame.is_split ? ((const float *)channel->bases)[node] : value;
            rest = channel->frame.is_split ? value : 0;
            sigma = is_plain ? 1 : sigma_of_rows(s, at, next);
            radius = cpu_real_get(setup, s->group->node_set->node_radius, node);
        } else {
            uint32_t *list = s->job.neighbours + scarp_smooth_list((size_t)node, slots);
            for (size_t slot = 0; slot < (size_t)slots; slot++) {
                list[slot * SCARP_SMOOTH_INTERLEAVED] = (uint32_t)node;
            }
        }
        real_set(setup, bases, node, base);
        real_set(setup, rests, node, rest);
        real_set(setup, sigmas, node, sigma);
        real_set(setup, radii, node, radius);
        at = next;
    }
}

static void tally_slice(const void *context, int64_t slice) {
    const smoothing *s = context;
    const scarp_setup *setup = s->points->setup;
    const int bins = SCARP_NOISE_BINS(setup->options.precision == SCARP_PRECISION_DOUBLE);
    const void *narrow = column_of(s, SCARP_SMOOTH_NARROW), *wide = column_of(s, SCARP_SMOOTH_WIDE);
    scarp_noise_bin own[SCARP_NOISE_BINS(true)];
    memset(own, 0, bins * sizeof *own);
    for (int64_t node = first_node(s, slice), end = first_node(s, slice + 1); node < end; node++) {
        if (is_present(s, node)) {
            scarp_noise_add(own, bins, cpu_real_get(setup, narrow, node),
                            cpu_real_get(setup, wide, node));
        }
    }
    for (int bin = 0; bin < bins; bin++) {
        if (own[bin].count > 0) {
            __atomic_fetch_add(&s->job.tally[bin].count, own[bin].count, __ATOMIC_RELAXED);
            __atomic_fetch_add(&s->job.tally[bin].narrow, own[bin].narrow, __ATOMIC_RELAXED);
        }
    }
}

static scarp_status find_noise(smoothing *s, scarp_error *error) {
    const scarp_setup *setup = s->points->setup;
    const int bins = SCARP_NOISE_BINS(setup->options.precision == SCARP_PRECISION_DOUBLE);
    memset(s->job.tally, 0, bins * sizeof *s->job.tally);
    SCARP_TRY(scarp_run(setup, s->slices, tally_slice, s, NULL, error));
    s->job.noise = scarp_noise_of(s->job.tally, bins, (double)s->group->node_set->bvh.present);
    return SCARP_OK;
}

static void store_slice(const void *context, int64_t slice) {
    const smoothing *s = context;
    const scarp_setup *setup = s->points->setup;
    cpu_channel *channel = s->channel;
    const scarp_stored_limits limits = scarp_stored_limits_of(&channel->frame);
    int64_t discounted = 0;
    for (int64_t node = first_node(s, slice), end = first_node(s, slice + 1); node < end; node++) {
        if (!is_present(s, node)) {
            continue;
        }
        double value = scarp_smoothed_value(&s->job, cpu_real_size(setup), limits, node);
        if (channel->frame.is_split) {
            ((float *)channel->bases)[node] = (float)value;
            value -= (float)value;
        }
        real_set(setup, channel->records, node * channel->record_reals, value);
        discounted +=
            cpu_real_get(setup, column_of(s, SCARP_SMOOTH_SCORE), node) > SCARP_WILD_SCORE;
    }
    __atomic_fetch_add(&channel->discounted, discounted, __ATOMIC_RELAXED);
}

static scarp_status smooth_channel(smoothing *s, scarp_span span, scarp_error *error) {
    cpu_channel *channel = s->channel;
    cpu_job steps = *s->group;
    steps.smoothing = &s->job;
    s->job.noise = scarp_given_noise(&channel->frame, channel->noise, steps.sigmas != NULL,
                                     steps.setup->options.precision == SCARP_PRECISION_DOUBLE);
    s->job.finds_noise = !steps.sigmas && isnan(channel->noise);
    s->job.judges =
        steps.node_set->bvh.present >= SCARP_SHARP_STENCIL_RANK(steps.setup->dimensions);
    SCARP_TRY(scarp_run_slices(steps.setup, s->slices, load_slice, s,
                               (scarp_span){span.from, span.from}, error));
    for (steps.step = 0; steps.step < SCARP_SMOOTH_STEPS; steps.step++) {
        if (!scarp_takes_step(&s->job, steps.step)) {
            continue;
        }
        SCARP_TRY(cpu_run_on_nodes(&steps, steps.nodes->kernels->smooth,
                                   cpu_span_part(span, SCARP_SMOOTH_STEPS, steps.step), error));
        if (steps.step == SCARP_SMOOTH_COMPARE) {
            SCARP_TRY(find_noise(s, error));
        }
    }
    channel->noise = s->job.noise * channel->frame.unscale;
    channel->discounted = 0;
    return scarp_run_slices(steps.setup, s->slices, store_slice, s, (scarp_span){span.to, span.to},
                            error);
}

static int smoothed_channels(const cpu_job *job) {
    int count = 0;
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        count += channel->kept != NULL;
    }
    return count;
}

bool cpu_group_smooths(const cpu_job *job) { return smoothed_channels(job) > 0; }

scarp_status cpu_smooth_group(const cpu_job *job, scarp_span span, scarp_error *error) {
    const cpu_points *points = &job->nodes->points;
    const int parts = 1 + smoothed_channels(job);
    SCARP_TRY(cpu_run_on_nodes(job, job->nodes->kernels->list_neighbours,
                               cpu_span_part(span, parts, 0), error));
    smoothing s = {job, points, job->leader, *job->smoothing,
                   cpu_slice_count(job->setup, points->count)};
    for (int part = 1; s.channel; s.channel = s.channel->next) {
        if (s.channel->kept) {
            s.job.kept = s.channel->kept;
            SCARP_TRY(smooth_channel(&s, cpu_span_part(span, parts, part++), error));
        }
    }
    return SCARP_OK;
}

static double figure_of(const scarp_backend_field *field, const cpu_channel *channel,
                        scarp_node_figure figure, int64_t node) {
    const scarp_setup *setup = field->nodes->setup;
    const scarp_value_frame *frame = &channel->frame;
    if (figure != SCARP_FIGURE_VALUE) {
        const int64_t at = scarp_column_of_figure(figure) * field->smoothing.room + node;
        return (channel->kept ? cpu_real_get(setup, channel->kept, at) : 0) *
               (figure == SCARP_FIGURE_SCORE ? 1 : frame->unscale);
    }
    const double base = frame->is_split ? ((const float *)channel->bases)[node] : 0;
    return scarp_value_restored(
        frame, base + cpu_real_get(setup, channel->records, node * channel->record_reals),
        frame->low, frame->high);
}

scarp_status cpu_field_figures(const scarp_backend_field *field, scarp_node_figure figure,
                               const scarp_array *out, scarp_error *error) {
    (void)error;
    const cpu_points *points = &field->nodes->points;
    for (int c = 0; c < field->channel_count; c++) {
        const cpu_channel *channel = &field->channels[c];
        for (int64_t at = 0, node = -1; at < points->rows; at++) {
            const bool repeats = points->order[at] & CPU_REPEAT;
            node += !repeats;
            const bool has_one = at < points->placed &&
                                 cpu_bvh_has(&channel->node_set->bvh, node) &&
                                 (!repeats || scarp_is_for_every_row(figure));
            scarp_array_set(out, points->order[at] & CPU_ROW, c,
                            has_one ? figure_of(field, channel, figure, node) : NAN);
        }
    }
    return SCARP_OK;
}
