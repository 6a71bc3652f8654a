/* Sharp's fit: each node's offer in one launch, and its record in the next. */
#ifndef SCARP_KERNELS_FIT_SHARP_CUH
#define SCARP_KERNELS_FIT_SHARP_CUH

#include "fit/sharp_record.cuh"
#include "fit/stencil.cuh"

#include "math/sharp_edge.h"
#include "math/sharp_plane.h"
#include "math/sharp_strays.h"

namespace {

template <bool sphere> SCARP_DEVICE_CODE sharp_record &record_of(const stencil<sphere> &node) {
    return of_channel<sharp_record>(node.model, node.model.records, node.channel)[node.own];
}

/* Returns whether the stencil was narrowed. */
template <bool sphere> SCARP_DEVICE_CODE bool leave_out_strays(stencil<sphere> &node, real weight) {
    const int rank = scarp_sharp_median_rank(node.n(), node.around.nodes.count);
    if (weight <= scarp_sharp_weight_without_strays(rank) || rank < 2) {
        return false;
    }
    scarp_sharp_median median = scarp_sharp_median_begin();
#pragma unroll 1
    for (int sweep = 0; sweep < rank && median.r2 * (SCARP_SHARP_STRAY * SCARP_SHARP_STRAY) < 1;
         sweep++) {
        node.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t) {
            scarp_sharp_median_add(&median, pair.r2);
        });
        scarp_sharp_median_advance(&median, rank);
    }
    const real before = node.radius;
    node.radius = scarp_sharp_radius_without_strays(&median, before);
    return node.radius < before;
}

template <bool sphere> SCARP_DEVICE_CODE void make_offer(stencil<sphere> node) {
    scarp_sharp_plane_sums sums;
    bool may_narrow = !((real)node.model.setup.options.stencil_radius > 0);
#pragma unroll 1
    for (bool again = true; again; may_narrow = false) {
        scarp_sharp_plane_begin(&sums, node.n());
        node.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t) {
            scarp_sharp_plane_add(&sums, node.n(), &pair);
        });
        again = may_narrow && leave_out_strays(node, sums.weight);
    }
    scarp_sharp_plane plane = scarp_sharp_plane_solve(&sums, node.n());
    record_of(node).at[SCARP_RECORD_NARROWNESS] = plane.narrowness;
    node.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t) {
        scarp_sharp_plane_judge(&plane, node.n(), &pair);
    });
    sharp_offer offer = {{}, node.radius};
    const scarp_sharp_frame frame = node.axes();
    scarp_sharp_plane_offer(&plane, &frame, offer.at);
    of_channel<sharp_offer>(node.model, node.model.drafts, node.channel)[node.own] = offer;
}

template <bool sphere> SCARP_DEVICE_CODE scarp_sharp_fit choose_side(const stencil<sphere> &node) {
    const sharp_offer *offers =
        of_channel<sharp_offer>(node.model, node.model.drafts, node.channel);
    scarp_sharp_side side;
    scarp_sharp_side_begin(&side, node.space(), offers[node.own].at[SCARP_OFFER_INDICATOR],
                           offers[node.own].at[SCARP_OFFER_LEVEL]);
    if (side.rivalry == 0) {
        scarp_sharp_side_take_own(&side, node.space(), offers[node.own].at);
    }
    node.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t other) {
        if (side.rivalry == 0) {
            scarp_sharp_side_measure(&side, &pair);
            return;
        }
        loaded<sharp_offer> offer = offers[other];
        scarp_sharp_bid bid =
            scarp_sharp_bid_of(node.space(), pair.rise, offer.at, node.radius / offer.radius);
        scarp_sharp_side_add(&side, node.space(), &pair, &bid);
    });
    const scarp_sharp_frame frame = node.axes();
    return scarp_sharp_fit_of(&side, &frame);
}

template <bool sphere>
SCARP_DEVICE_CODE void fit_edge(const stencil<sphere> &node, const scarp_sharp_sides &sides,
                                real *record) {
    scarp_sharp_edge edge = scarp_sharp_edge_of(node.n());
#pragma unroll 1
    for (int step = 0; step < SCARP_SHARP_EDGE_STEPS; step++) {
        scarp_sharp_edge_begin(&edge, node.n());
        node.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t) {
            scarp_sharp_edge_add(&edge, node.n(), &sides, &pair);
        });
        scarp_sharp_edge_step(&edge, node.n());
    }
    const scarp_sharp_frame frame = node.axes();
    scarp_sharp_edge_finish(&edge, &frame, &sides, record);
}

template <bool sphere> SCARP_DEVICE_CODE void make_record(stencil<sphere> node) {
    node.radius =
        of_channel<sharp_offer>(node.model, node.model.drafts, node.channel)[node.own].radius;
    scarp_sharp_fit fit = choose_side(node);
    scarp_sharp_sides sides = scarp_sharp_sides_of(node.n(), &fit);
    scarp_sharp_refine_sums sums;
    scarp_sharp_refine_begin(&sums, node.n());
    node.sweep_pairs([&](const scarp_sharp_pair &pair, uint32_t) {
        const scarp_sharp_claim claim = scarp_sharp_claim_of(node.n(), &fit, &pair);
        scarp_sharp_refine_add(&sums, node.n(), &fit, &pair, claim);
        scarp_sharp_sides_add(&sides, &pair, claim);
    });
    sharp_record record = {{}, 1 / node.radius};
    const scarp_sharp_frame frame = node.axes();
    scarp_sharp_refine_finish(&sums, &frame, &fit, node.value, record.at);
    if (scarp_sharp_edge_evidence(&sides) > 0) {
        fit_edge(node, sides, record.at);
    }
    record.at[SCARP_RECORD_NARROWNESS] = record_of(node).at[SCARP_RECORD_NARROWNESS];
    record_of(node) = record;
}

template <bool sphere>
__global__ void RESIDENT(GPU_RESIDENT) make_offers(SCARP_JOB(gpu_model) model) {
    fit_group<sphere>(model, [](const stencil<sphere> &node) { make_offer(node); });
}

template <bool sphere>
__global__ void RESIDENT(GPU_RESIDENT_LARGE) make_records(SCARP_JOB(gpu_model) model) {
    fit_group<sphere>(model, [](const stencil<sphere> &node) { make_record(node); });
}

} // namespace

#endif
