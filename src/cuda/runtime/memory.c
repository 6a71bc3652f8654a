#include "cuda/runtime/memory.h"

#include <pthread.h>

#include "cuda/runtime/device.h"
#include "tuning.h"

enum { MOST_DEVICES = 64, MOST_SPARES = 32 };

typedef struct spare {
    gpu_spare_kind kind;
    void *item;
} spare;

typedef struct cache {
    unsigned long long context;
    cudaMemPool_t pool;  /* NULL where the driver has none, as on some virtual GPUs */
    cudaStream_t stream; /* for the pool alone, so that waiting for it is waiting for no kernel */
    int64_t arrays;      /* that are in use */
    spare spares[MOST_SPARES];
    int spare_count;
} cache;

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static cache caches[MOST_DEVICES];

static cudaError_t create_pool(cache *own, int device) {
    int has_pools = 0;
    size_t free_bytes = 0, total = 0;
    GPU_PASS_ON(cudaDeviceGetAttribute(&has_pools, cudaDevAttrMemoryPoolsSupported, device));
    if (!has_pools) {
        return cudaSuccess;
    }
    if (!own->stream) {
        cudaStream_t stream = NULL;
        GPU_PASS_ON(cudaStreamCreateWithFlags(&stream, cudaStreamNonBlocking));
        own->stream = stream;
    }
    GPU_PASS_ON(cudaMemGetInfo(&free_bytes, &total));
    const struct cudaMemPoolProps properties = {
        .allocType = cudaMemAllocationTypePinned,
        .location = {.type = cudaMemLocationTypeDevice, .id = device}};
    cudaMemPool_t pool = NULL;
    GPU_PASS_ON(cudaMemPoolCreate(&pool, &properties));
    uint64_t kept = total / GPU_CACHE_FRACTION;
    cudaError_t code = cudaMemPoolSetAttribute(pool, cudaMemPoolAttrReleaseThreshold, &kept);
    if (code == cudaSuccess) {
        own->pool = pool;
    } else {
        cudaMemPoolDestroy(pool);
    }
    return code;
}

/* Of the current device. What a reset of the device has destroyed is forgotten. */
static cudaError_t find_cache(cache **found) {
    int device = 0;
    unsigned long long context = 0;
    GPU_PASS_ON(cudaGetDevice(&device));
    GPU_PASS_ON(device < MOST_DEVICES ? gpu_context_id(&context) : cudaErrorInvalidDevice);
    *found = &caches[device];
    if ((*found)->context != context) {
        **found = (cache){.context = context};
    }
    return cudaSuccess;
}

static cudaError_t allocate(void **array, size_t bytes) {
    cache *own = NULL;
    GPU_PASS_ON(find_cache(&own));
    if (!own->pool) {
        GPU_PASS_ON(create_pool(own, (int)(own - caches)));
    }
    void *made = NULL;
    GPU_PASS_ON(own->pool ? cudaMallocFromPoolAsync(&made, bytes, own->pool, own->stream)
                          : cudaMalloc(&made, bytes));
    *array = made;
    own->arrays++;
    return own->pool ? cudaStreamSynchronize(own->stream) : cudaSuccess;
}

void *gpu_take(gpu_arrays *arrays, int64_t count, size_t size) {
    if (arrays->failure != cudaSuccess || count == 0 || size == 0) {
        return NULL;
    }
    void *array = NULL;
    size_t bytes = 0;
    bool fits = !__builtin_mul_overflow(count, size, &bytes) &&
                arrays->count < (int)(sizeof arrays->held / sizeof *arrays->held);
    pthread_mutex_lock(&lock);
    arrays->failure = fits ? allocate(&array, bytes) : cudaErrorMemoryAllocation;
    pthread_mutex_unlock(&lock);
    if (array) {
        arrays->held[arrays->count++] = array;
    }
    return arrays->failure == cudaSuccess ? array : NULL;
}

void gpu_arrays_free(gpu_arrays *arrays) {
    cache *own = NULL;
    pthread_mutex_lock(&lock);
    const bool known = arrays->count > 0 && find_cache(&own) == cudaSuccess;
    for (int i = 0; i < arrays->count; i++) {
        known && own->pool ? cudaFreeAsync(arrays->held[i], own->stream)
                           : cudaFree(arrays->held[i]);
    }
    if (known) {
        own->arrays -= arrays->count;
    }
    /* Only at a wait does the pool give back what is over its threshold. */
    if (known && own->pool) {
        cudaStreamSynchronize(own->stream);
    }
    pthread_mutex_unlock(&lock);
    *arrays = (gpu_arrays){0};
}

static cudaError_t count_idle_bytes(size_t *bytes) {
    cache *own = NULL;
    uint64_t reserved = 0, used = 0;
    GPU_PASS_ON(find_cache(&own));
    if (own->pool) {
        GPU_PASS_ON(
            cudaMemPoolGetAttribute(own->pool, cudaMemPoolAttrReservedMemCurrent, &reserved));
        GPU_PASS_ON(cudaMemPoolGetAttribute(own->pool, cudaMemPoolAttrUsedMemCurrent, &used));
    }
    *bytes += reserved - used;
    return cudaSuccess;
}

cudaError_t gpu_free_bytes(size_t *bytes) {
    size_t total = 0;
    GPU_PASS_ON(cudaMemGetInfo(bytes, &total));
    pthread_mutex_lock(&lock);
    cudaError_t code = count_idle_bytes(bytes);
    pthread_mutex_unlock(&lock);
    return code;
}

void *gpu_take_spare(gpu_spare_kind kind) {
    cache *own = NULL;
    void *item = NULL;
    pthread_mutex_lock(&lock);
    for (int i = find_cache(&own) == cudaSuccess ? own->spare_count : 0; i-- > 0 && !item;) {
        spare *held = &own->spares[i];
        if (held->kind.destroy == kind.destroy && held->kind.bytes == kind.bytes) {
            item = held->item;
            *held = own->spares[--own->spare_count];
        }
    }
    pthread_mutex_unlock(&lock);
    return item;
}

void gpu_keep_spare(gpu_spare_kind kind, void *item) {
    cache *own = NULL;
    pthread_mutex_lock(&lock);
    if (find_cache(&own) == cudaSuccess && own->spare_count < MOST_SPARES) {
        own->spares[own->spare_count++] = (spare){kind, item};
    } else {
        kind.destroy(item);
    }
    pthread_mutex_unlock(&lock);
}

static void release(cache *own) {
    while (own->spare_count > 0) {
        spare last = own->spares[--own->spare_count];
        last.kind.destroy(last.item);
    }
    if (own->arrays > 0) {
        own->pool ? cudaMemPoolTrimTo(own->pool, 0) : cudaSuccess;
        return;
    }
    if (own->pool) {
        cudaMemPoolDestroy(own->pool);
    }
    if (own->stream) {
        cudaStreamDestroy(own->stream);
    }
    *own = (cache){0};
}

void gpu_release_caches(void) {
    pthread_mutex_lock(&lock);
    for (int device = 0; device < MOST_DEVICES; device++) {
        if (caches[device].context) {
            gpu_thread_state callers;
            cache *own = NULL;
            gpu_enter(device, &callers, NULL); /* a device that has failed is emptied too */
            if (find_cache(&own) == cudaSuccess) {
                release(own);
            }
            gpu_leave(callers);
        }
    }
    pthread_mutex_unlock(&lock);
}
