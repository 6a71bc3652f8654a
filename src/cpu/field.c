#include <string.h>

#include "cpu/distance_mask.h"
#include "cpu/handles.h"
#include "cpu/node_set.h"
#include "cpu/readings.h"
#include "cpu/smooth.h"
#include "math/stretch.h"

static bool reserve_channel(cpu_channel *channel, const scarp_backend_nodes *nodes, int column) {
    const scarp_setup *setup = nodes->setup;
    cpu_method method = nodes->kernels->describe_method(nodes->setup);
    int64_t room = cpu_node_room(nodes);
    *channel = (cpu_channel){.column = column, .record_reals = method.record_reals};
    channel->records = scarp_allocate(setup, room * method.record_reals, cpu_real_size(setup));
    channel->drafts = scarp_allocate(setup, room * method.draft_reals, cpu_real_size(setup));
    channel->bases = scarp_allocate(setup, scarp_can_split(setup) ? room : 0, sizeof(float));
    channel->unfinished = scarp_allocate(setup, cpu_div_up(room, CPU_LEAF), sizeof(uint16_t));
    return channel->records && channel->bases && channel->drafts && channel->unfinished &&
           cpu_node_set_reserve(&channel->own, nodes);
}

scarp_status cpu_field_create(const scarp_backend_nodes *nodes, int channels,
                              scarp_backend_field **field, scarp_error *error) {
    scarp_backend_field *made = scarp_allocate(nodes->setup, 1, sizeof *made);
    if (!made) {
        return scarp_fail_memory(error, "the field");
    }
    *made = (scarp_backend_field){
        .nodes = nodes, .channels = scarp_allocate(nodes->setup, channels, sizeof(cpu_channel))};
    bool reserved = made->channels != NULL;
    for (; reserved && made->channel_count < channels; made->channel_count++) {
        reserved =
            reserve_channel(&made->channels[made->channel_count], nodes, made->channel_count);
    }
    if (!reserved) {
        cpu_field_destroy(made);
        return scarp_fail_memory(error, "the field");
    }
    *field = made;
    return SCARP_OK;
}

void cpu_field_destroy(scarp_backend_field *field) {
    const scarp_setup *setup = field->nodes->setup;
    for (int c = 0; c < field->channel_count; c++) {
        scarp_release(setup, field->channels[c].records);
        scarp_release(setup, field->channels[c].bases);
        scarp_release(setup, field->channels[c].drafts);
        scarp_release(setup, field->channels[c].unfinished);
        cpu_node_set_free(&field->channels[c].own, setup);
    }
    cpu_free_smoothing(field);
    scarp_release(setup, field->channels);
    scarp_release(setup, field);
}

static bool same_members(const cpu_bvh *a, const cpu_bvh *b) {
    size_t bytes = (size_t)cpu_div_up(a->points->count, CPU_LEAF) * sizeof *a->members;
    return a->present == b->present &&
           (a->present == a->points->count || memcmp(a->members, b->members, bytes) == 0);
}

/* Joins the group of an earlier channel with the same dropouts, or starts one. */
static void join_group(scarp_backend_field *field, cpu_channel *channel) {
    channel->next = NULL;
    for (cpu_channel *leader = field->channels; leader < channel; leader++) {
        if (leader->leads && scarp_can_share_a_group(&leader->frame, &channel->frame) &&
            same_members(&leader->own.bvh, &channel->own.bvh)) {
            channel->leads = false;
            channel->node_set = leader->node_set;
            cpu_channel *last = channel - 1;
            while (last->node_set != leader->node_set) {
                last--;
            }
            last->next = channel;
            return;
        }
    }
    channel->leads = true;
    channel->complete = field->nodes->all;
    if (cpu_fit_finds_radii(field->nodes->setup)) {
        channel->complete.node_radius = channel->own.node_radius;
    }
    bool has_dropouts = channel->own.bvh.present < channel->complete.bvh.present;
    channel->node_set = has_dropouts ? &channel->own : &channel->complete;
}

typedef scarp_status group_step(const cpu_job *job, scarp_span span, scarp_error *error);

static scarp_status for_each_group(const scarp_backend_field *field, cpu_job job, group_step *step,
                                   scarp_error *error) {
    int groups = 0;
    for (int c = 0; c < field->channel_count; c++) {
        groups += field->channels[c].leads;
    }
    job.nodes = field->nodes;
    job.setup = field->nodes->setup;
    for (int c = 0, group = 0; c < field->channel_count; c++) {
        cpu_channel *leader = &field->channels[c];
        if (leader->leads) {
            job.leader = leader;
            job.node_set = leader->node_set;
            scarp_span span = cpu_span_part((scarp_span){0, 1}, groups, group++);
            SCARP_TRY(step(&job, span, error));
        }
    }
    return SCARP_OK;
}

static void set_gains(cpu_channel *leader) {
    double unit = 0;
    for (const cpu_channel *channel = leader; channel; channel = channel->next) {
        unit = fmax(unit, scarp_offered_unit(&channel->frame));
    }
    for (cpu_channel *channel = leader; channel; channel = channel->next) {
        channel->gain = scarp_gain(&channel->frame, unit);
    }
}

static scarp_status fit_group(const cpu_job *job, scarp_span span, scarp_error *error) {
    cpu_channel *leader = job->leader;
    set_gains(leader);
    cpu_method method = job->nodes->kernels->describe_method(job->setup);
    bool has_dropouts = leader->node_set == &leader->own;
    cpu_job fit = *job;
    fit.has_radii = cpu_group_smooths(job);
    const int before = has_dropouts + fit.has_radii, steps = before + method.stages;
    if (has_dropouts) {
        SCARP_TRY(
            cpu_node_set_update(&leader->own, job->nodes, cpu_span_part(span, steps, 0), error));
    }
    memcpy(leader->unfinished, leader->node_set->bvh.members,
           (size_t)cpu_div_up(job->nodes->points.count, CPU_LEAF) * sizeof *leader->unfinished);
    if (fit.has_radii) {
        SCARP_TRY(cpu_smooth_group(job, cpu_span_part(span, steps, has_dropouts), error));
    }
    for (int stage = 0; stage < method.stages; stage++) {
        SCARP_TRY(cpu_run_on_nodes(&fit, method.stage[stage],
                                   cpu_span_part(span, steps, before + stage), error));
    }
    if (scarp_bridges_gaps(job->setup)) {
        const cpu_kernels *kernels = job->nodes->kernels;
        SCARP_TRY(scarp_run(job->setup, cpu_div_up(job->nodes->points.count, CPU_PYRAMID_RUN),
                            kernels->build_pyramid_runs, job, &(scarp_span){span.to, span.to},
                            error));
        kernels->join_pyramid_runs(job);
    }
    return steps ? SCARP_OK : scarp_progress(job->setup, span.to, error);
}

scarp_status cpu_field_fit(scarp_backend_field *field, const scarp_array *values,
                           const scarp_array *sigmas, const scarp_channel_options *options,
                           scarp_error *error) {
    const scarp_backend_nodes *nodes = field->nodes;
    for (int c = 0; c < field->channel_count; c++) {
        cpu_channel *channel = &field->channels[c];
        const scarp_coding coding = scarp_coding_of(options, field->channel_count, c);
        channel->column = scarp_column_of(&coding, c);
        int64_t infinite = 0;
        SCARP_TRY(cpu_load_readings(channel, &nodes->points, values, &options[c], &coding,
                                    &infinite, error));
        if (channel->frame.needs_double) {
            return scarp_fail_span(c, error);
        }
        if (channel->column == c) {
            scarp_warn_channel(nodes->setup, c, channel->own.bvh.present, infinite);
        }
        join_group(field, channel);
        cpu_plan_smoothing(field, c, options[c].noise, sigmas != NULL);
    }
    for (int c = field->channel_count - 1; c >= 0; c--) {
        cpu_channel *channel = &field->channels[c];
        channel->adjacent = channel->next == channel + 1 ? channel->next->adjacent + 1 : 1;
    }
    const cpu_job job = {.values = values, .sigmas = sigmas, .smoothing = &field->smoothing};
    return for_each_group(field, job, fit_group, error);
}

static scarp_status blend_group(const cpu_job *job, scarp_span span, scarp_error *error) {
    const scarp_backend_nodes *nodes = job->nodes;
    const int64_t blocks = job->targets->blocks;
    switch (cpu_choose_route(job)) {
    case CPU_ROUTE_GLOBAL:
        return scarp_run(job->setup, blocks * (CPU_BLOCK / CPU_GLOBAL_BATCH),
                         nodes->double_kernels->global, job, &span, error);
    case CPU_ROUTE_SPLAT: {
        const int64_t *size = job->targets->grid_blocks->grid.size;
        const int64_t tiles =
            cpu_div_up(size[0], CPU_TILE_SIDE) * cpu_div_up(size[1], CPU_TILE_SIDE);
        return scarp_run(job->setup, tiles, nodes->kernels->splat, job, &span, error);
    }
    case CPU_ROUTE_PACKET_CACHE:
        return scarp_run(job->setup, blocks, nodes->kernels->replay, job, &span, error);
    default:
        return scarp_run(job->setup, blocks, nodes->kernels->search, job, &span, error);
    }
}

static scarp_status evaluate_group(const cpu_job *job, scarp_span span, scarp_error *error) {
    if (!scarp_needs_distance_mask(job->setup)) {
        return blend_group(job, span, error);
    }
    const scarp_span masking = cpu_span_part(span, 2, 1);
    SCARP_TRY(blend_group(job, cpu_span_part(span, 2, 0), error));
    return scarp_run(job->setup, job->targets->blocks, cpu_mask_block, job, &masking, error);
}

scarp_status cpu_field_evaluate(const scarp_backend_field *field,
                                const scarp_backend_targets *targets, const scarp_outputs *outputs,
                                scarp_error *error) {
    const cpu_job job = {.targets = targets,
                         .out = outputs->value,
                         .error = outputs->error,
                         .gradient = outputs->gradient};
    return for_each_group(field, job, evaluate_group, error);
}

static scarp_status indicate_group(const cpu_job *job, scarp_span span, scarp_error *error) {
    for (const cpu_channel *channel = job->leader; channel; channel = channel->next) {
        for (int64_t row = 0; row < job->out->rows; row++) {
            scarp_array_set(job->out, row, channel->column, NAN);
        }
    }
    return cpu_run_on_nodes(job, job->nodes->kernels->write_indicators, span, error);
}

scarp_status cpu_field_indicators(const scarp_backend_field *field, const scarp_array *out,
                                  scarp_error *error) {
    return for_each_group(field, (cpu_job){.out = out}, indicate_group, error);
}

scarp_status cpu_field_summarise(const scarp_backend_field *field, int channel,
                                 scarp_channel_summary *summary, scarp_error *error) {
    (void)error;
    const cpu_channel *c = &field->channels[channel];
    *summary = (scarp_channel_summary){c->node_set->bvh.present,
                                       c->frame.spread,
                                       c->node_set->shape,
                                       c->frame.low,
                                       c->frame.high,
                                       c->noise,
                                       c->discounted};
    return SCARP_OK;
}
