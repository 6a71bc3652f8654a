/* The CPU path's handles. Arrays typed `void` hold the working precision, one entry per node. */
#ifndef SCARP_CPU_STATE_H
#define SCARP_CPU_STATE_H

#include "core/coding.h"
#include "cpu/blocks.h"
#include "cpu/routes.h"
#include "math/smooth_job.h"

typedef struct cpu_kernels cpu_kernels;

/* A set of nodes that are present together, and what depends on their positions alone. */
typedef struct cpu_node_set {
    cpu_bvh bvh;
    void *node_radius; /* unless the support is fixed */
    void *nearest;     /* the distance to the next node, if `shape` is measured */
    double shape;
} cpu_node_set;

struct scarp_backend_nodes {
    const scarp_setup *setup;
    const cpu_kernels *kernels, *double_kernels;
    bool moving;
    uint64_t placement; /* counts the moves */
    cpu_points points;
    cpu_node_set all;
    int8_t *levels; /* where gaps are bridged: see math/pyramid.h */
};

/* The packets of a search among all the nodes, kept so that frames need not repeat it. */
typedef struct cpu_packet_cache {
    uint64_t placement; /* of the nodes that it is good for */
    int64_t *start;     /* per block and one more, into `packets`. An empty block was not kept */
    char *packets;
} cpu_packet_cache;

struct scarp_backend_targets {
    const scarp_backend_nodes *nodes;
    cpu_grid_blocks *grid_blocks; /* NULL for scattered queries */
    cpu_points points;
    int64_t blocks;
    cpu_packet_cache cache;
};

/* A node's record for shepard and weno. The value comes first in every method's record. */
enum { CPU_VALUE, CPU_FACTOR, CPU_CONSTANT_RECORD };

/* A value frame, for answers that are floats. */
typedef struct cpu_float_frame {
    bool is_exact; /* it gives what the frame itself would */
    float unscale, low, high;
} cpu_float_frame;

/* Channels with the same dropouts form a group, which shares one search. */
typedef struct cpu_channel {
    void *records; /* what the blend reads; values are stored as `frame` says */
    void *bases;   /* what a split frame adds to each value */
    void *drafts;  /* weno: the roughness. sharp: the first stage's record, then the pyramid */
    uint16_t *unfinished; /* per leaf, the nodes that need a further stage of the fit */
    int record_reals;
    scarp_value_frame frame;
    cpu_float_frame floats;
    cpu_node_set own;
    cpu_node_set complete;        /* a view of the nodes' own, but for radii that the fit finds */
    const cpu_node_set *node_set; /* one of those two, of the group's leader */
    bool leads;
    float gain;               /* see scarp_gain */
    struct cpu_channel *next; /* in the group, by column */
    int column;
    int adjacent; /* columns from this one on that are all in the group, and follow it there */

    void *kept;   /* see scarp_smooth_job; NULL unless this frame is smoothed */
    double noise; /* the option, and after smoothing what was found */
    int64_t discounted;
} cpu_channel;

struct scarp_backend_field {
    const scarp_backend_nodes *nodes;
    int channel_count;
    cpu_channel *channels;
    scarp_smooth_job smoothing; /* zeroed until it is reserved */
};

/* Sharp finds a node's radius and its stencil in one search: see simd/fit/neighbour_cache.h. */
static inline bool cpu_fit_finds_radii(const scarp_setup *setup) {
    return scarp_bridges_gaps(setup) && (setup->space == 2 || setup->space == 3) &&
           cpu_routes.avoided != CPU_ROUTE_NEIGHBOUR_CACHE;
}

static inline size_t cpu_real_size(const scarp_setup *setup) {
    return setup->options.precision == SCARP_PRECISION_DOUBLE ? sizeof(double) : sizeof(float);
}

static inline double cpu_real_get(const scarp_setup *setup, const void *array, int64_t index) {
    return setup->options.precision == SCARP_PRECISION_DOUBLE ? ((const double *)array)[index]
                                                              : ((const float *)array)[index];
}

/* The most nodes that arrays must have room for. */
static inline int64_t cpu_node_room(const scarp_backend_nodes *nodes) {
    return nodes->moving ? nodes->points.capacity : nodes->points.count;
}

static inline void cpu_block_from_targets(cpu_block *block, const scarp_backend_targets *targets,
                                          int64_t index) {
    if (targets->grid_blocks) {
        cpu_block_from_grid(block, targets->nodes->setup, targets->grid_blocks, index);
    } else {
        cpu_block_from_points(block, &targets->points, index);
    }
}

#endif
