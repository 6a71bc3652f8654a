/* The vectorised code: simd/kernels.c, compiled once per instruction set, precision and geometry.
 */
#ifndef SCARP_CPU_KERNELS_H
#define SCARP_CPU_KERNELS_H

#include "cpu/state.h"

/* What a kernel works on; each uses the fields that it needs. */
typedef struct cpu_job {
    const scarp_setup *setup;
    const scarp_backend_nodes *nodes;
    const cpu_node_set *node_set;
    cpu_channel *leader; /* of the channels that have that set */
    const scarp_backend_targets *targets;
    const scarp_array *out, *error, *gradient; /* of an evaluation, any may be NULL */

    const scarp_array *values, *sigmas; /* for smoothing, like the next two */
    const scarp_smooth_job *smoothing;
    int step;
    bool has_radii; /* smoothing has found them, and filled the neighbour cache */
} cpu_job;

static inline bool cpu_wants_further_outputs(const cpu_job *job) {
    return job->error || job->gradient;
}

/* Writes NaN to a row of every output, for the channels of the job. */
void cpu_leave_unanswered(const cpu_job *job, int64_t row);

/* Per method: how a node's records are laid out and made. */
typedef struct cpu_method {
    int record_reals, draft_reals;
    int stages;
    scarp_task *stage[2]; /* each over all blocks of nodes, in order */
} cpu_method;

struct cpu_kernels {
    cpu_key_kernel *keys;
    cpu_method (*describe_method)(const scarp_setup *setup);
    scarp_task *find_node_radii, *write_indicators; /* over blocks of nodes */
    scarp_task *list_neighbours, *smooth;           /* the same */
    scarp_task *cache_packets, *replay, *search;    /* over blocks of targets */
    scarp_task *find_common_levels; /* over runs of nodes, given the nodes' handle */
    scarp_task *build_pyramid_runs; /* over the same; and then, on one thread: */
    void (*join_pyramid_runs)(const cpu_job *job);
    scarp_task *global; /* over batches of targets; in double alone */
    scarp_task *splat;  /* over tiles of a grid; in the plane and single precision alone */
};

enum {
    CPU_GLOBAL_BATCH = 32,
    CPU_PYRAMID_RUN = 4096,
    CPU_TILE_SIDE = 128,
    CPU_WIDEST_SPLAT = 16 /* its radius in cells */
};

typedef enum cpu_isa { CPU_BASELINE, CPU_AVX2, CPU_AVX512, CPU_ISAS } cpu_isa;

/* The best that this build and processor have, and SCARP_CPU_ISA in the environment allows. */
cpu_isa cpu_best_isa(void);
const char *cpu_isa_name(cpu_isa isa);
const cpu_kernels *cpu_kernels_for(const scarp_setup *setup, scarp_precision precision);

cpu_route cpu_choose_route(const cpu_job *job);

static inline scarp_status cpu_run_on_nodes(const cpu_job *job, scarp_task *task, scarp_span span,
                                            scarp_error *error) {
    int64_t blocks = cpu_div_up(job->node_set->bvh.points->count, CPU_NODE_BLOCK);
    return scarp_run(job->setup, blocks, task, job, &span, error);
}

#endif
