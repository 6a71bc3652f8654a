/* Sorts rows of positions, and makes nodes of them. No step needs a word from the host. */
#include <sort/cub_sort.cuh>

#include "common/warp.cuh"
#include "sort/place_rows.cuh"

namespace {

__global__ void write_keys(SCARP_JOB(gpu_sort) sort) {
    if (thread_index() < sort.rows) {
        sort.items[thread_index()] = item_of(sort, thread_index());
    }
}

/* ---- A short sort. CUB's would be a dozen launches, which is most of a small frame's time ---- */

/* Each block sorts a run into the scratch space, by counting the items that go before each. */
__global__ void __launch_bounds__(GPU_SORT_BLOCK) sort_runs(SCARP_JOB(gpu_sort) sort) {
    __shared__ gpu_sort_item run[GPU_SORT_BLOCK];
    const uint32_t first = blockIdx.x * GPU_SORT_BLOCK;
    const uint32_t count = min(sort.rows - first, (uint32_t)GPU_SORT_BLOCK);
    if (threadIdx.x < count) {
        run[threadIdx.x] = item_of(sort, thread_index());
    }
    __syncthreads();
    if (threadIdx.x < count) {
        const row_order precedes = order_of(sort);
        const gpu_sort_item own = run[threadIdx.x];
        uint32_t rank = 0;
        for (uint32_t i = 0; i < count; i++) {
            rank += precedes(run[i], own);
        }
        static_cast<gpu_sort_item *>(sort.scratch)[first + rank] = own;
    }
}

/* An item's rank is the sum of its ranks in the runs. */
__global__ void merge_runs(SCARP_JOB(gpu_sort) sort) {
    const gpu_sort_item *runs = static_cast<const gpu_sort_item *>(sort.scratch);
    const row_order precedes = order_of(sort);
    const uint32_t i = thread_index() / GPU_MERGE_LANES, share = thread_index() % GPU_MERGE_LANES;
    const gpu_sort_item own = runs[min(i, sort.rows - 1)];
    uint32_t rank = 0;
    for (uint32_t first = share * GPU_SORT_BLOCK; first < sort.rows;
         first += GPU_MERGE_LANES * GPU_SORT_BLOCK) {
        uint32_t low = first, high = min(first + GPU_SORT_BLOCK, sort.rows);
        while (low < high) {
            const uint32_t middle = (low + high) / 2;
            const bool before = precedes(runs[middle], own);
            low = before ? middle + 1 : low;
            high = before ? high : middle;
        }
        rank += low - first;
    }
    rank = warp_sum<GPU_MERGE_LANES>(rank);
    if (share == 0 && i < sort.rows) {
        sort.items[rank] = own;
    }
}

/* ---- From sorted rows to nodes ---- */

SCARP_DEVICE_CODE bool starts_node(const gpu_sort &sort, uint32_t i) {
    return i < sort.result->placed &&
           (i == 0 || sort.items[i].key != sort.items[i - 1].key ||
            order_of(sort).compare_places(sort.items[i].row, sort.items[i - 1].row) != 0);
}

/* The sum over the block's earlier threads. Every thread calls it, once in a kernel. */
SCARP_DEVICE_CODE uint32_t sum_before(uint32_t own) {
    __shared__ uint32_t of_warp[GPU_SORT_BLOCK / GPU_WARP];
    uint32_t sum = own;
    for (unsigned apart = 1; apart < GPU_WARP; apart *= 2) {
        const uint32_t earlier =
            __shfl_sync(ALL_LANES, sum, (int)(lane_index() - apart) & (GPU_WARP - 1));
        sum += lane_index() >= apart ? earlier : 0;
    }
    if (lane_index() == GPU_WARP - 1) {
        of_warp[threadIdx.x / GPU_WARP] = sum;
    }
    __syncthreads();
    for (unsigned warp = 0; warp < threadIdx.x / GPU_WARP; warp++) {
        sum += of_warp[warp];
    }
    return sum - own;
}

/* Each block counts its nodes, and the last turns the counts into running totals. */
__global__ void __launch_bounds__(GPU_SORT_BLOCK) count_nodes(SCARP_JOB(gpu_sort) sort) {
    const int count = __syncthreads_count(starts_node(sort, thread_index()));
    if (threadIdx.x == 0) {
        sort.nodes_before[blockIdx.x] = (uint32_t)count;
    }
    if (!is_last_block(&sort.result->arrivals)) {
        return;
    }
    const uint32_t each = (gridDim.x - 1) / GPU_SORT_BLOCK + 1, first = threadIdx.x * each;
    const uint32_t end = min(first + each, gridDim.x);
    uint32_t total = 0;
    for (uint32_t block = first; block < end; block++) {
        total += sort.nodes_before[block];
    }
    total = sum_before(total);
    for (uint32_t block = first; block < end; block++) {
        const uint32_t in_block = sort.nodes_before[block];
        sort.nodes_before[block] = total;
        total += in_block;
    }
    if (threadIdx.x == GPU_SORT_BLOCK - 1) {
        sort.result->nodes = total;
        sort.first[total] = sort.result->placed;
    }
}

__global__ void __launch_bounds__(GPU_SORT_BLOCK) number_nodes(SCARP_JOB(gpu_sort) sort) {
    const uint32_t i = thread_index();
    const bool starts = starts_node(sort, i);
    const uint32_t node = sort.nodes_before[blockIdx.x] + sum_before(starts);
    if (starts) {
        sort.first[node] = i;
    }
    if (i < sort.rows) {
        sort.order[i] = (uint32_t)sort.items[i].row;
    }
}

/* ---- From sorted rows to queries ---- */

struct listing {
    gpu_sort sort;
    double *listed;
};

__global__ void list_rows(SCARP_JOB(listing) job) {
    const int space = job.sort.setup.space;
    const uint32_t i = thread_index();
    if (i >= job.sort.rows) {
        return;
    }
    const uint64_t row = job.sort.items[i].row;
    double *entry = job.listed + (size_t)i * (space + 1);
    for (int a = 0; a < space; a++) {
        entry[a] = place_of(job.sort, row)[a];
    }
    entry[space] = (double)row;
}

} // namespace

cudaError_t gpu_sort_scratch_bytes(int64_t rows, size_t *bytes) {
    *bytes = 0;
    if (rows > GPU_SHORT_SORT_ROWS) {
        GPU_PASS_ON(cub_sort(nullptr, *bytes, (gpu_sort_item *)nullptr, (uint32_t)rows, row_order{},
                             nullptr));
    }
    *bytes = (size_t)gpu_most((int64_t)*bytes, gpu_least(rows, GPU_SHORT_SORT_ROWS) *
                                                   (int64_t)sizeof(gpu_sort_item));
    return cudaSuccess;
}

cudaError_t gpu_place_rows(const gpu_sort *sort, cudaStream_t stream) {
    return launch(place_rows, GPU_REDUCE_BLOCK, gpu_reduce_blocks(sort->rows) * GPU_REDUCE_BLOCK, 1,
                  stream, *sort);
}

cudaError_t gpu_sort_rows(const gpu_sort *sort, cudaStream_t stream) {
    if (sort->rows <= GPU_SHORT_SORT_ROWS) {
        GPU_PASS_ON(launch(sort_runs, GPU_SORT_BLOCK, sort->rows, 1, stream, *sort));
        return launch(merge_runs, GPU_SORT_BLOCK, sort->rows * GPU_MERGE_LANES, 1, stream, *sort);
    }
    size_t bytes = sort->scratch_bytes;
    GPU_PASS_ON(launch(write_keys, GPU_BLOCK, sort->rows, 1, stream, *sort));
    return cub_sort(sort->scratch, bytes, sort->items, sort->rows, order_of(*sort), stream);
}

cudaError_t gpu_merge_rows(const gpu_sort *sort, cudaStream_t stream) {
    GPU_PASS_ON(launch(count_nodes, GPU_SORT_BLOCK, gpu_most(sort->rows, 1), 1, stream, *sort));
    return launch(number_nodes, GPU_SORT_BLOCK, sort->rows, 1, stream, *sort);
}

cudaError_t gpu_list_rows(const gpu_sort *sort, double *listed, cudaStream_t stream) {
    return launch(list_rows, GPU_BLOCK, sort->rows, 1, stream, listing{*sort, listed});
}
