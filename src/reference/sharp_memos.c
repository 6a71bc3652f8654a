/* What `sharp` remembers of each node between queries. */
#include "reference/sharp.h"

scarp_status scarp_ref_sharp_create(scarp_ref_samples *samples, int64_t capacity,
                                    scarp_error *error) {
    const scarp_setup *setup = samples->setup;
    scarp_ref_sharp *sharp = scarp_allocate(setup, 1, sizeof *sharp);
    samples->sharp = sharp;
    if (sharp) {
        *sharp = (scarp_ref_sharp){0};
    }
    if (!sharp || !scarp_ref_memo_create(setup, capacity, sizeof(double), &sharp->node_radii) ||
        !scarp_ref_memo_create(setup, capacity, sizeof(double), &sharp->stencil_radii) ||
        !scarp_ref_memo_create(setup, capacity, sizeof(scarp_ref_plane), &sharp->offers) ||
        !scarp_ref_memo_create(setup, capacity, sizeof(scarp_ref_fit), &sharp->fits)) {
        return scarp_fail_memory(error, "the nodes' polynomials");
    }
    return SCARP_OK;
}

void scarp_ref_sharp_destroy(scarp_ref_samples *samples) {
    scarp_ref_memo_destroy(samples->setup, &samples->sharp->node_radii);
    scarp_ref_memo_destroy(samples->setup, &samples->sharp->stencil_radii);
    scarp_ref_memo_destroy(samples->setup, &samples->sharp->offers);
    scarp_ref_memo_destroy(samples->setup, &samples->sharp->fits);
    scarp_release(samples->setup, samples->sharp);
    samples->sharp = NULL;
}

void scarp_ref_sharp_forget(scarp_ref_samples *samples) {
    scarp_ref_memo_forget(&samples->sharp->node_radii, samples->count);
    scarp_ref_memo_forget(&samples->sharp->stencil_radii, samples->count);
    scarp_ref_memo_forget(&samples->sharp->offers, samples->count);
    scarp_ref_memo_forget(&samples->sharp->fits, samples->count);
}
