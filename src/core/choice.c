#include "core/choice.h"

#include <stdatomic.h>

#include "core/cuda_loader.h"
#include "core/services.h"
#include "core/trial.h"

/* Starting CUDA takes some tenths of a second: about what a few CPU cores need for this many
 * nodes and queries, or with a global weight for this many pairs. */
#define POINTS_THAT_REPAY_CUDA 1e7
#define PAIRS_THAT_REPAY_CUDA 1e9

enum { MOST_TRIED_DEVICES = 64 };

/* Per device, a bit for each method and precision that has passed its trial. */
static atomic_uint passed_trials[MOST_TRIED_DEVICES];

/* Set once CUDA is in use, so that releasing the cache never loads the module. */
static const scarp_backend_table *_Atomic cuda_table;

static scarp_status find_table(scarp_backend backend, const scarp_backend_table **table,
                               scarp_error *error) {
    switch (backend) {
    case SCARP_BACKEND_CUDA:
        SCARP_TRY(scarp_load_cuda(table, error));
        cuda_table = *table;
        return SCARP_OK;
    case SCARP_BACKEND_CPU:
        *table = &scarp_cpu_backend;
        return SCARP_OK;
    case SCARP_BACKEND_REFERENCE:
        *table = &scarp_reference_backend;
        return SCARP_OK;
    default:
        return scarp_refuse(error, "backend must be cuda, cpu or reference");
    }
}

scarp_status scarp_backend_describe(scarp_backend backend, int device, char *description,
                                    size_t size, scarp_error *error) {
    char unused[1];
    if (!description || size == 0) {
        description = unused;
        size = sizeof unused;
    }
    description[0] = '\0';
    const scarp_backend_table *table = NULL;
    SCARP_TRY(find_table(backend, &table, error));
    return table->describe(device, description, size, error);
}

void scarp_release_cache(void) {
    const scarp_backend_table *table = cuda_table;
    if (table && table->release_cache) {
        table->release_cache();
    }
    for (int device = 0; device < MOST_TRIED_DEVICES; device++) {
        passed_trials[device] = 0;
    }
}

static bool repays_cuda(const scarp_setup *setup, int64_t rows) {
    double queries = (double)setup->options.expected_queries;
    return (double)rows + queries >= POINTS_THAT_REPAY_CUDA ||
           (setup->support == SCARP_SUPPORT_GLOBAL &&
            (double)rows * queries >= PAIRS_THAT_REPAY_CUDA);
}

/* A missing GPU is ordinary; one that is there and wrong deserves a warning. */
static bool cuda_is_trustworthy(const scarp_setup *setup) {
    const scarp_backend_table *table = NULL;
    scarp_error why = {""};
    if (scarp_backend_describe(SCARP_BACKEND_CUDA, setup->options.device, NULL, 0, NULL) ||
        scarp_load_cuda(&table, NULL)) {
        return false;
    }
    const scarp_options *options = &setup->options;
    atomic_uint untracked = 0;
    atomic_uint *passed =
        options->device < MOST_TRIED_DEVICES ? &passed_trials[options->device] : &untracked;
    const unsigned trial = 1U << (2 * options->method + options->precision);
    if (!(*passed & trial) && scarp_run_trial(table, options, &why) != SCARP_OK) {
        scarp_warn(setup, "using the CPU, since the GPU failed its check: %s", why.message);
        return false;
    }
    *passed |= trial;
    return true;
}

scarp_status scarp_choose_backend(scarp_setup *setup, const scarp_array *positions,
                                  const scarp_backend_table **table, scarp_error *error) {
    scarp_options *options = &setup->options;
    if (options->backend == SCARP_BACKEND_AUTO) {
        bool cuda = positions->memory == SCARP_DEVICE ||
                    (repays_cuda(setup, positions->rows) && cuda_is_trustworthy(setup));
        options->backend = cuda ? SCARP_BACKEND_CUDA : SCARP_BACKEND_CPU;
    }
    SCARP_TRY(scarp_backend_describe(options->backend, options->device, NULL, 0, error));
    return find_table(options->backend, table, error);
}
