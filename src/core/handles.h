/* The public handles: a back end's state, and what the core needs to validate calls on it. */
#ifndef SCARP_CORE_HANDLES_H
#define SCARP_CORE_HANDLES_H

#include "core/services.h"

struct scarp_nodes {
    scarp_setup setup;
    const scarp_backend_table *table;
    scarp_backend_nodes *state;
    int64_t capacity; /* 0 if they stay put */
    int64_t rows;
    scarp_node_counts counts;
    uint64_t placement; /* counts the moves, from 1 */
    bool placed;        /* false after a failed move */
    bool queued;        /* the last move was, so only the back end knows the counts */
};

struct scarp_targets {
    const scarp_nodes *nodes;
    scarp_backend_targets *state;
    int64_t count;
};

struct scarp_field {
    const scarp_nodes *nodes;
    scarp_backend_field *state;
    int channels, angles;
    bool has_sigmas;                 /* the last frame had */
    scarp_channel_options *inner;    /* for the back end's channels: see coding.h */
    uint64_t fitted_placement;       /* 0 until a fit succeeds */
    scarp_channel_options options[]; /* per channel */
};

#define SCARP_REQUIRE(pointer, error)                                                              \
    do {                                                                                           \
        if (!(pointer)) {                                                                          \
            return scarp_refuse((error), #pointer " is NULL");                                     \
        }                                                                                          \
    } while (0)

static inline scarp_status scarp_require_placed(const scarp_nodes *nodes, scarp_error *error) {
    return nodes->placed ? SCARP_OK
                         : scarp_refuse(error, "the nodes are empty, since their last move failed");
}

static inline scarp_status scarp_require_size(size_t size, size_t known, scarp_error *error) {
    return size >= known ? SCARP_OK
                         : scarp_refuse(error, "info.size must be set to the size of the struct");
}

#endif
