/* Sharp's vote. */
#ifndef SCARP_KERNELS_BLEND_SHARP_CUH
#define SCARP_KERNELS_BLEND_SHARP_CUH

#include "blend/support_view.cuh"
#include "fit/sharp_record.cuh"

#include "math/sharp_blend.h"

namespace {

/* The first round's ballots wait for the second in the words that the neighbour list leaves free.
 * Any that do not fit are cast again. */
struct kept_ballots {
    const neighbour_list &list;
    const int count;

    SCARP_DEVICE_CODE explicit kept_ballots(const neighbour_list &listed)
        : list(listed), count(SCARP_DOUBLE ? 0 : min(list.spare_words() / 2, list.length())) {}

    SCARP_DEVICE_CODE void keep(int place, scarp_sharp_ballot ballot) const {
        if (place < count) {
            list.spare_word(2 * place) = __float_as_uint((float)ballot.weight);
            list.spare_word(2 * place + 1) = __float_as_uint((float)ballot.opinion);
        }
    }

    SCARP_DEVICE_CODE scarp_sharp_ballot operator[](int place) const {
        return {__uint_as_float(list.spare_word(2 * place)),
                __uint_as_float(list.spare_word(2 * place + 1))};
    }
};

SCARP_DEVICE_CODE answer blend_opinions(const gpu_model &model, const support_view &view,
                                        int channel) {
    const sharp_record *records = of_channel<sharp_record>(model, model.records, channel);
    const real per_unit = 1 / view.list.within.unit;
    const base_offsets from(model, view, channel);

    /* `inverse` is unbounded, so it is taken relative to its largest. */
    real top = SCARP_LOG2_NOTHING / 2;
    if (view.kind == SCARP_WEIGHT_INVERSE) {
        view.sweep([&](const neighbour &other) {
            top = lanes_max(top, scarp_weight_log2(SCARP_WEIGHT_INVERSE, view.power, other.depth));
        });
    }
    auto weight_of = [&](scarp_depth depth, real nearness) {
        if (view.kind == SCARP_WEIGHT_AUTO) {
            return scarp_sharp_weight(SCARP_WEIGHT_AUTO, 0, depth, nearness);
        }
        return view.kind == SCARP_WEIGHT_INVERSE
                   ? lanes_exp2(scarp_weight_log2(SCARP_WEIGHT_INVERSE, view.power, depth) - top)
                   : scarp_sharp_weight(view.kind, view.power, depth, nearness);
    };
    auto ballot_of = [&](const neighbour &other, const sharp_record &record) {
        const real nearness = scarp_sharp_nearness(other.depth);
        scarp_sharp_ballot ballot = scarp_sharp_ballot_of(
            record.at, space_of(model.bvh), other.offset, record.per_radius * per_unit,
            nearness * view.per_radius, weight_of(other.depth, nearness));
        ballot.opinion = from.rebased(other.node, ballot.opinion);
        return ballot;
    };

    const kept_ballots kept(view.list);
    scarp_sharp_blend blend;
    scarp_sharp_blend_begin(&blend);
    view.sweep([&](const neighbour &other) {
        loaded<sharp_record> record = records[other.node];
        const scarp_sharp_ballot ballot = ballot_of(other, record);
        scarp_sharp_blend_add(&blend, record.at, ballot);
        scarp_sharp_blend_heed(&blend, ballot);
        kept.keep(other.place, ballot);
    });
    scarp_sharp_blend_mean(&blend);
#pragma unroll 1
    for (int place = 0; place < kept.count; place++) {
        scarp_sharp_blend_vote(&blend, kept[place]);
    }
    auto cast_again = [&](const neighbour &other) {
        loaded<sharp_record> record = records[other.node];
        scarp_sharp_blend_vote(&blend, ballot_of(other, record));
    };
    view.sweep(cast_again, kept.count);
    return {scarp_sharp_blend_count(&blend), from.nearest};
}

} // namespace

#endif
