/* The fits: a thread per node, with its normal equations in registers. The blocks of a group's
 * leader list the neighbours once, and fit every channel of the group. */
#ifndef SCARP_KERNELS_FIT_CUH
#define SCARP_KERNELS_FIT_CUH

#include <string.h>

#include "tile.cuh"

#include "math/blend.h"
#include "math/plane.h"
#include "math/sharp_plane.h"
#include "math/sharp_refine.h"

namespace {

struct alignas(16) sharp_offer {
    real at[SCARP_OFFER_SIZE(SCARP_AXES)];
};

struct alignas(16) sharp_record {
    real at[SCARP_RECORD_MAX_SIZE];
    real per_ball;
};

/* The ball that a node is fitted on, and one channel's values in it. */
template <bool sphere> struct ball {
    const gpu_model &model;
    uint32_t own;
    real radius;
    neighbourhood &around;
    real east[3], north[3]; /* on the sphere */
    int channel;
    const real *values;
    real value;

    SCARP_DEVICE_CODE int space() const { return space_of(model.tree); }
    SCARP_DEVICE_CODE int n() const { return sphere ? 2 : space(); }

    SCARP_DEVICE_CODE real spread() const { return (real)model.channels[channel].stored_spread; }

    SCARP_DEVICE_CODE void find_tangent() {
        double place[3] = {}, tangent[2][3];
        FOR_EACH_AXIS (a, space()) {
            place[a] = model.tree.origin[a] + widened(around.at.at[a]);
        }
        scarp_tangent_basis(place, tangent[0], tangent[1]);
        FOR_EACH_AXIS (a, 3) {
            east[a] = (real)tangent[0][a];
            north[a] = (real)tangent[1][a];
        }
    }

    /* Made afresh where it is used, so that its sizes are constants there. */
    SCARP_DEVICE_CODE scarp_sharp_frame axes() const {
        scarp_sharp_frame frame = {n(), space(), {}};
        if constexpr (sphere) {
            memcpy(frame.tangent[0], east, sizeof east);
            memcpy(frame.tangent[1], north, sizeof north);
        }
        return frame;
    }

    SCARP_DEVICE_CODE real offset_to(uint32_t node, real unit, real *offset) const {
        return offset_between(space(), around.at, node_at(model.tree, node), unit, offset);
    }

    /* Calls visit(offset in the node's axes, rise, squared distance), in the probe's unit. */
    template <typename visitor> SCARP_DEVICE_CODE void sweep_offsets(visitor visit) const {
        around.sweep([&](uint32_t node) {
            const scarp_sharp_frame frame = axes();
            real offset[SCARP_AXES] = {}, along[SCARP_AXES];
            real distance2 = offset_to(node, around.within.unit, offset);
            scarp_sharp_to_frame(&frame, offset, along);
            visit(along, values[node] - value, distance2);
        });
    }

    /* Calls visit(pair, node). */
    template <typename visitor> SCARP_DEVICE_CODE void sweep_pairs(visitor visit) const {
        const real per_radius = 1 / radius;
        around.sweep([&](uint32_t node) {
            const scarp_sharp_frame frame = axes();
            real offset[SCARP_AXES] = {};
            offset_to(node, per_radius, offset);
            visit(scarp_sharp_pair_of(&frame, offset, values[node] - value), node);
        });
    }
};

/* Calls fit(ball) for this thread's node in each channel of this block's group. */
template <bool sphere, typename fitter>
SCARP_DEVICE_CODE void fit_group(const gpu_model &model, fitter fit) {
    const int leader = (int)blockIdx.y;
    if (model.channels[leader].leader != leader) {
        return;
    }
    const node_set nodes = nodes_of(model, leader);
    const uint32_t own = thread_index();
    const bool present = is_present(nodes, own);
    real radius = (real)model.method.stencil_radius;
    radius = radius > 0 ? radius : present ? nodes.reach[own] : 1;

    /* The node that set the reach lies on the rim, where round-off must not bring it inside. */
    support within = support_within(model.tree, radius);
    within.limit *= 1 - KEY_ROUND_OFF;
    neighbourhood around(nodes, node_at(model.tree, present ? own : 0), within, present);
    if (!present) {
        return;
    }
    ball<sphere> b = {model, own, radius, around, {}, {}, leader, nullptr, 0};
    if constexpr (sphere) {
        b.find_tangent();
    }
    for (; b.channel < model.channel_count; b.channel = model.channels[b.channel].next) {
        b.values = of_channel(model, model.values, b.channel);
        b.value = b.values[own];
        fit(b);
    }
}

template <bool sphere> SCARP_DEVICE_CODE real indicator_of(const ball<sphere> &b) {
    const real limit = scarp_stencil_limit(support_within(b.model.tree, b.radius).limit);
    scarp_plane_sums sums;
    scarp_plane_begin(&sums, b.n());
    b.sweep_offsets([&](const real *along, real rise, real distance2) {
        if (distance2 < limit) {
            scarp_plane_add(&sums, b.n(), along, rise);
            sums.count += 1;
        }
    });
    const scarp_plane plane = scarp_plane_solve(&sums, b.n());
    real misfit = 0;
    b.sweep_offsets([&](const real *along, real rise, real distance2) {
        misfit += distance2 < limit ? scarp_plane_misfit(&plane, b.n(), along, rise) : 0;
    });
    return scarp_plane_indicator(&plane, misfit, b.spread());
}

/* Without `records`, it leaves the indicators themselves as drafts. */
template <bool sphere> __global__ void RESIDENT(GPU_RESIDENT) fit_weno(SCARP_JOB(gpu_model) model) {
    fit_group<sphere>(model, [&](const ball<sphere> &b) {
        real draft = indicator_of(b);
        if (model.records) {
            draft = scarp_log2_factor(draft, (real)model.channels[b.channel].log2_knee,
                                      (real)model.method.indicator_power,
                                      (real)model.method.weno_power);
            of_channel(model, model.records, b.channel)[b.own] = scarp_plain_factor(draft);
        }
        of_channel(model, model.drafts, b.channel)[b.own] = draft;
    });
}

template <bool sphere> SCARP_DEVICE_CODE void make_offer(const ball<sphere> &b) {
    scarp_sharp_plane_sums sums;
    scarp_sharp_plane_begin(&sums, b.n());
    b.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t) {
        scarp_sharp_plane_add(&sums, b.n(), &pair);
    });
    scarp_sharp_plane plane = scarp_sharp_plane_solve(&sums, b.n(), b.spread());
    b.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t) {
        scarp_sharp_plane_judge(&plane, b.n(), &pair);
    });
    sharp_offer offer = {};
    const scarp_sharp_frame frame = b.axes();
    scarp_sharp_plane_offer(&plane, &frame, offer.at);
    of_channel<sharp_offer>(b.model, b.model.drafts, b.channel)[b.own] = offer;
}

template <bool sphere> SCARP_DEVICE_CODE scarp_sharp_fit choose_side(const ball<sphere> &b) {
    const sharp_offer *offers = of_channel<sharp_offer>(b.model, b.model.drafts, b.channel);
    const real *reach = (real)b.model.method.stencil_radius > 0 ? nullptr : b.around.nodes.reach;
    scarp_sharp_side side;
    scarp_sharp_side_begin(&side, b.space(), offers[b.own].at[SCARP_OFFER_INDICATOR],
                           offers[b.own].at[SCARP_OFFER_LEVEL], b.spread());
    b.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t node) {
        loaded<sharp_offer> offer = offers[node];
        scarp_sharp_bid bid =
            scarp_sharp_bid_of(b.space(), pair.rise, offer.at, reach ? b.radius / reach[node] : 1);
        scarp_sharp_side_add(&side, b.space(), &pair, &bid);
    });
    const scarp_sharp_frame frame = b.axes();
    return scarp_sharp_fit_of(&side, &frame);
}

template <bool sphere> SCARP_DEVICE_CODE void make_record(const ball<sphere> &b) {
    scarp_sharp_fit fit = choose_side(b);
    scarp_sharp_refine_sums sums;
    scarp_sharp_refine_begin(&sums, b.n());
    b.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t) {
        scarp_sharp_refine_add(&sums, b.n(), &pair, scarp_sharp_claim_of(b.n(), &fit, &pair));
    });
    sharp_record record = {{}, 1 / b.radius};
    const scarp_sharp_frame frame = b.axes();
    scarp_sharp_refine_finish(&sums, &frame, &fit, b.value, b.spread(), record.at);
    of_channel<sharp_record>(b.model, b.model.records, b.channel)[b.own] = record;
}

template <bool sphere>
__global__ void RESIDENT(GPU_RESIDENT) make_offers(SCARP_JOB(gpu_model) model) {
    fit_group<sphere>(model, [](const ball<sphere> &b) { make_offer(b); });
}

template <bool sphere>
__global__ void RESIDENT(GPU_RESIDENT_SHARP) make_records(SCARP_JOB(gpu_model) model) {
    fit_group<sphere>(model, [](const ball<sphere> &b) { make_record(b); });
}

template <bool sphere> cudaError_t fit_in(const gpu_model &model, cudaStream_t stream) {
    auto run = [&](void (*kernel)(gpu_model)) {
        return launch(kernel, GPU_BLOCK, model.tree.count, model.channel_count, stream, model);
    };
    switch (model.method.method) {
    case SCARP_METHOD_SHARP:
        SCARP_QUEUE(run(make_offers<sphere>));
        return run(make_records<sphere>);
    case SCARP_METHOD_WENO:
        return run(fit_weno<sphere>);
    default:
        return cudaSuccess;
    }
}

/* Only a build for three axes has kernels for the sphere. */
cudaError_t fit(const gpu_model *model, cudaStream_t stream) {
    constexpr bool has_sphere = SCARP_AXES == 3;
    return has_sphere && model->method.lonlat ? fit_in<has_sphere>(*model, stream)
                                              : fit_in<false>(*model, stream);
}

} // namespace

#endif
