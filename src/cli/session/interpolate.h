/* The library's steps, as a subcommand takes them: sort, fit and evaluate. */
#ifndef SCARP_CLI_SESSION_INTERPOLATE_H
#define SCARP_CLI_SESSION_INTERPOLATE_H

#include "session/session.h"

/* Sorts rows of coordinates into `nodes`, and makes `field`. With a capacity, later calls move
 * the nodes; without, they replace them by the options of that time. `coords` must outlast the
 * fits. */
outcome session_sort(session *work, const double *coords, int64_t rows, int64_t capacity);

/* Values that need double precision get new handles in it, which then stay. `sigmas` has one for
 * each row, or is NULL. */
outcome session_fit_noisy(session *work, const double *values, const double *sigmas, int64_t rows);

static inline outcome session_fit(session *work, const double *values, int64_t rows) {
    return session_fit_noisy(work, values, NULL, rows);
}

/* Evaluates at rows of coordinates, or at a block of the grid, into packed `values`: see outputs.h.
 */
outcome session_evaluate_at(session *work, const double *coords, const scarp_array *values);
outcome session_evaluate_block(session *work, const block *part);

/* Targets for a block of the grid. */
outcome session_block_targets(const session *work, const block *part, scarp_targets **targets);

#endif
