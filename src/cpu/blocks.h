/* Queries come in blocks that are compact in space, and so is any aligned part within a block. */
#ifndef SCARP_CPU_BLOCKS_H
#define SCARP_CPU_BLOCKS_H

#include "cpu/bvh/bvh.h"

enum {
    CPU_BLOCK_BITS = 10,
    CPU_BLOCK = 1 << CPU_BLOCK_BITS,
    CPU_NODE_BLOCK = 512,
    CPU_BLOCK_ROOM = CPU_BLOCK + 16 /* a whole vector can be read at any query */
};

typedef struct cpu_block {
    int count;    /* queries to answer */
    int unplaced; /* rows after those, which are nowhere */
    int64_t row[CPU_BLOCK];
    double coord[SCARP_MAX_DIMENSIONS][CPU_BLOCK_ROOM];
} cpu_block;

/* A grid cut into blocks, whose samples are visited in Z order. */
typedef struct cpu_grid_blocks {
    scarp_grid grid;
    int samples;                          /* in a whole block */
    int side[SCARP_MAX_DIMENSIONS];       /* of a block, in samples */
    int64_t across[SCARP_MAX_DIMENSIONS]; /* blocks on each axis */
    int64_t count;
    int64_t row[CPU_BLOCK]; /* of each sample, from the block's first */
    int32_t offset[SCARP_MAX_DIMENSIONS][CPU_BLOCK];
} cpu_grid_blocks;

void cpu_grid_blocks_init(cpu_grid_blocks *grid_blocks, const scarp_setup *setup,
                          const scarp_grid *grid);
void cpu_block_from_grid(cpu_block *block, const scarp_setup *setup,
                         const cpu_grid_blocks *grid_blocks, int64_t index);

/* Block `index` of CPU_BLOCK sorted queries. */
void cpu_block_from_points(cpu_block *block, const cpu_points *points, int64_t index);

/* Those of block `index` of CPU_NODE_BLOCK nodes that have a bit in their leaf's `members`. Rows
 * are the nodes' numbers. */
void cpu_block_from_nodes(cpu_block *block, const cpu_points *points, const uint16_t *members,
                          int64_t index);

#endif
