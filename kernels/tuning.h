/* Launch shapes and buffer sizes. None of them changes a result by more than round-off. */
#ifndef SCARP_KERNELS_TUNING_H
#define SCARP_KERNELS_TUNING_H

enum {
    GPU_WARP_BITS = 5,
    GPU_WARP = 1 << GPU_WARP_BITS, /* queries in a packet */
    GPU_BLOCK_BITS = 7,
    GPU_BLOCK = 1 << GPU_BLOCK_BITS, /* threads, in every kernel but the sort and the reductions */
    GPU_RESIDENT = 8,       /* blocks that must fit on a multiprocessor: 64 registers a thread */
    GPU_RESIDENT_LARGE = 6, /* 80 registers, for a k-NN search or sharp's quadratics */

    GPU_LEAF_BITS = 3,
    GPU_LEAF = 1 << GPU_LEAF_BITS, /* nodes in a leaf of the BVH */
    GPU_PACKET_ROUNDS = 3,         /* in which a packet widens its k-NN search */
    GPU_PACKET_RADII = 8, /* node radii: queries that span more, or are farther off, search alone */
    GPU_STORED_SPARE = 6, /* a prepared query has room for this many neighbours past k */

    GPU_REDUCE_FAN = 8,
    GPU_REDUCE_BLOCK = GPU_REDUCE_FAN * GPU_REDUCE_FAN,
    GPU_REDUCE_ITEMS = 8, /* at least, for each thread */
    GPU_REDUCE_MAX_BLOCKS = 2048,

    GPU_SORT_BLOCK = 256,
    GPU_SHORT_SORT_ROWS = 1 << 15, /* up to here a sort is two launches; above, it is CUB's */
    GPU_MERGE_LANES = 8,           /* threads that share the search for one row's rank */
    GPU_LINE_WIDTH = 8,  /* in spacings along it: a narrower band of rows is sorted as a line */
    GPU_MERGE_RUN = 512, /* rows at one position that one thread averages */

    GPU_SMOOTHED_TOGETHER = 4, /* channels, each with its own scratch space */

    GPU_GEMM_CHANNELS = 4,    /* from this many, a global weight goes through cuBLAS */
    GPU_GEMM_NODES = 512,     /* a tile of the matrix of weights: its columns, */
    GPU_GEMM_QUERIES = 16384, /* and its rows */
    GPU_GEMM_SUMS = 1 << 22,  /* queries x channels */
    GPU_GEMM_STRIP = 32,      /* weights that one thread works out */
    GPU_GEMM_WORKSPACE = 4 << 20,

    /* A launch with a global weight is kept short of a display's watchdog. */
    GPU_GLOBAL_SUMS = 1 << 17,       /* queries x channels, without cuBLAS */
    GPU_GLOBAL_NODES = 1 << 14,      /* that each of those visits */
    GPU_GLOBAL_DOUBLE_SLOWDOWN = 16, /* fewer by this factor in double */

    GPU_BATCH_ROWS = 1 << 20,    /* queries that are sorted, or cross the bus, together */
    GPU_BATCH_MIN_ROWS = 256,    /* however little memory is free */
    GPU_BATCH_FREE_BYTES = 2048, /* a batch has at most one row for this many free bytes */
    GPU_BATCH_CHANNELS = 8,      /* staged answers for each of those rows */
    GPU_LAUNCH_ROWS = 1 << 26,   /* grid samples in a launch that needs no staging */
    GPU_PINNED_BYTES = 4 << 20,  /* in one copy across the bus */
    GPU_CACHE_FRACTION = 8, /* 1 over the share of the GPU's memory that is kept between jobs */
};

/* Neighbours that a thread lists in shared memory at once. In 2-D, four blocks then fit the
 * 100 KiB of a GeForce card's multiprocessor. */
#define GPU_LIST_LENGTH(axes) ((axes) == 2 ? 40 : (axes) == 3 ? 48 : 56)

/* The queries of a packet that meets more leaves share too little, and search alone. */
#define GPU_PACKET_LEAVES(axes) ((axes) == 3 ? 160 : 60)

#endif
