/* Lets the package find one noise for data that it fits in parts. Like exports.c, it is private. */
#include "math/noise.h"

#include "core/handles.h"

SCARP_API int scarp_private_noise_tally_words(void) { return 2 * SCARP_NOISE_BINS(true); }

/* Adds the nodes of the `counted` rows to a tally. The channel must have found its noise. */
SCARP_API scarp_status scarp_private_tally_noise(const scarp_field *field, int channel,
                                                 const uint8_t *counted, scarp_noise_bin *tally,
                                                 scarp_error *error) {
    const scarp_nodes *nodes = field->nodes;
    const int64_t size = nodes->rows * field->channels;
    double *errors = scarp_allocate(&nodes->setup, 2 * size, sizeof *errors);
    if (!errors) {
        return scarp_fail_memory(error, "the tally of the noise");
    }
    const scarp_array narrow = scarp_array_of(errors, SCARP_FLOAT64, nodes->rows, field->channels);
    scarp_array wide = narrow;
    wide.data = errors + size;
    scarp_status status = nodes->table->figures(field->state, SCARP_FIGURE_NARROW, &narrow, error);
    status = status ? status : nodes->table->figures(field->state, SCARP_FIGURE_WIDE, &wide, error);
    for (int64_t row = 0; status == SCARP_OK && row < nodes->rows; row++) {
        const double *own = errors + row * field->channels + channel;
        if (counted[row] && !isnan(*own)) {
            scarp_noise_add(tally, SCARP_NOISE_BINS(true), fmin(fabs(*own), DBL_MAX),
                            fmin(own[size], DBL_MAX));
        }
    }
    scarp_release(&nodes->setup, errors);
    return status;
}

SCARP_API double scarp_private_noise_of(const scarp_noise_bin *tally) {
    unsigned long long count = 0;
    for (int bin = 0; bin < SCARP_NOISE_BINS(true); bin++) {
        count += tally[bin].count;
    }
    return scarp_noise_of(tally, SCARP_NOISE_BINS(true), (double)count / SCARP_NOISE_ONE);
}
