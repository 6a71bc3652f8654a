/* Each block has pages of its own between unmapped ones, and no address is used twice, so a stray
 * or stale pointer crashes. The bytes between a block and its pages' edges must stay poisoned. */
#include "memory.h"

#include <sys/mman.h>
#include <sys/uio.h>
#include <unistd.h>

#include <algorithm>
#include <cstdio>
#include <cstdlib>
#include <map>

#include "sanitizer.h"
#include "streams.h"
#include "symbols.h"

/* Only the sums of a pool are modelled: its blocks get fresh pages like any other. */
struct CUmemPoolHandle_st {
    int device;
    uint64_t reserved = 0, used = 0, threshold = 0;
};

namespace standin {

namespace {

constexpr size_t ARENA_BYTES = size_t(1) << 37, ALIGNMENT = 256;
constexpr int RESERVE = MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE;

struct Block {
    char *pages;
    size_t mapped, bytes;
    int owner;
    cudaMemPool_t pool;
};

const size_t page = sysconf(_SC_PAGESIZE);
char *const arena = static_cast<char *>(mmap(nullptr, ARENA_BYTES, PROT_NONE, RESERVE, -1, 0));
size_t arena_used = 0;
auto &blocks = *new std::map<const char *, Block>; /* outlives every static destructor */
size_t bytes_on[DEVICES], idle_on[DEVICES];
const int protection_key = pkey_alloc(0, PKEY_DISABLE_ACCESS);

size_t round_up(size_t bytes, size_t unit) { return (bytes + unit - 1) / unit * unit; }

void account(int owner, int64_t bytes) {
    machine.held.objects += bytes > 0 ? 1 : -1;
    if (owner == PINNED) {
        machine.held.pinned_bytes += bytes;
        return;
    }
    bytes_on[owner] += bytes;
    machine.held.device_bytes += bytes;
    machine.counts.peak_device_bytes =
        std::max(machine.counts.peak_device_bytes, machine.held.device_bytes);
}

size_t available_on(int device) {
    return device_capacity() - std::min(bytes_on[device], device_capacity());
}

void resize(cudaMemPool_t pool, uint64_t used, uint64_t kept) {
    idle_on[pool->device] -= pool->reserved - pool->used;
    pool->used = used;
    pool->reserved = std::max(used, std::min(pool->reserved, kept));
    idle_on[pool->device] += pool->reserved - pool->used;
}

cudaError_t allocate(void **result, size_t bytes, int owner, cudaMemPool_t pool = nullptr) {
    STANDIN_TRY(forbid_in_capture("an allocation"));
    if (++machine.counts.allocations == machine.settings.refuse_allocation ||
        bytes > (owner == PINNED ? ARENA_BYTES : available_on(owner))) {
        return cudaErrorMemoryAllocation;
    }
    if (bytes == 0) {
        *result = nullptr;
        return cudaSuccess;
    }
    Block block = {arena + arena_used + page, round_up(bytes, page), bytes, owner, pool};
    machine.counts.driver_allocations += !pool || pool->used + bytes > pool->reserved;
    if (pool) {
        resize(pool, pool->used + bytes, UINT64_MAX);
    }
    arena_used += page + block.mapped;
    int key = owner == PINNED ? -1 : protection_key;
    if (arena == MAP_FAILED || arena_used >= ARENA_BYTES ||
        pkey_mprotect(block.pages, block.mapped, PROT_READ | PROT_WRITE, key) != 0) {
        fprintf(stderr, "the stand-in has run out of addresses\n");
        abort();
    }
    char *start = block.pages + block.mapped - round_up(bytes, ALIGNMENT);
    DeviceAccess access;
    poison(block.pages, block.mapped);
    forbid_access(block.pages, start - block.pages);
    forbid_access(start + bytes, block.pages + block.mapped - (start + bytes));
    blocks[start] = block;
    account(owner, int64_t(bytes));
    *result = start;
    return cudaSuccess;
}

bool is_poisoned(const char *from, const char *to) {
    for (; from < to; from++) {
        if (*from != reinterpret_cast<const char *>(&POISON)[uintptr_t(from) % sizeof POISON]) {
            return false;
        }
    }
    return true;
}

/* A block is unmapped at once, so work on any stream but `after` that still uses it crashes. */
cudaError_t release(void *pointer, bool pinned, Stream *after = nullptr) {
    if (!pointer) {
        return cudaSuccess;
    }
    const char *start = static_cast<char *>(pointer);
    auto found = blocks.find(start);
    if (found == blocks.end() || (found->second.owner == PINNED) != pinned) {
        return misuse(cudaErrorInvalidValue, "freeing what is no block of %s memory",
                      pinned ? "pinned" : "device");
    }
    STANDIN_TRY(forbid_in_capture("freeing memory"));
    Block block = found->second;
    if (after) {
        finish(after->end());
    } else {
        finish_device(pinned ? current_device : block.owner);
        machine.counts.synchronisations++;
        machine.counts.device_waits++;
    }
    if (block.pool) {
        resize(block.pool, block.pool->used - block.bytes, block.pool->threshold);
    }

    DeviceAccess access;
    allow_access(block.pages, block.mapped);
    if (!is_poisoned(start - std::min<size_t>(start - block.pages, ALIGNMENT), start) ||
        !is_poisoned(start + block.bytes, block.pages + block.mapped)) {
        machine.sticky_error = misuse(cudaErrorIllegalAddress,
                                      "a write just outside a block of %zu bytes", block.bytes);
    }
    (void)mmap(block.pages, block.mapped, PROT_NONE, RESERVE | MAP_FIXED, -1, 0);
    account(block.owner, -int64_t(block.bytes));
    blocks.erase(found);
    return cudaSuccess;
}

/* Heaps, stacks and position-independent programs lie high, where few numbers do. */
bool is_host_address(void *word) {
    char byte = 0;
    iovec local = {&byte, 1}, remote = {word, 1};
    return (uintptr_t(word) >> 46) - 1 < 3 &&
           process_vm_readv(getpid(), &local, 1, &remote, 1, 0) == 1;
}

} // namespace

bool in_arena(const void *address) { return uintptr_t(address) - uintptr_t(arena) < ARENA_BYTES; }

int owner_of(const void *start, size_t bytes) {
    if (!in_arena(start)) {
        return start ? PAGEABLE : NOWHERE;
    }
    auto after = blocks.upper_bound(static_cast<const char *>(start));
    if (after == blocks.begin()) {
        return NOWHERE;
    }
    const auto &[first, block] = *std::prev(after);
    size_t offset = static_cast<const char *>(start) - first;
    return offset <= block.bytes && bytes <= block.bytes - offset ? block.owner : NOWHERE;
}

size_t device_capacity() {
    return machine.settings.device_bytes ? machine.settings.device_bytes : size_t(4) << 30;
}

void poison(void *start, size_t bytes) {
    char *at = static_cast<char *>(start);
    for (; bytes >= sizeof POISON; at += sizeof POISON, bytes -= sizeof POISON) {
        memcpy(at, &POISON, sizeof POISON);
    }
    memcpy(at, &POISON, bytes);
}

cudaError_t check_pointers(const Closure &closure) {
    const size_t size = SEARCHES_ARGUMENTS ? closure.size : 0;
    for (size_t offset = 0; offset + sizeof(void *) <= size; offset += sizeof(void *)) {
        void *word = nullptr;
        memcpy(&word, static_cast<const char *>(closure.arguments) + offset, sizeof word);
        int owner = owner_of(word, 0);
        if (owner == PAGEABLE ? is_host_address(word) : owner >= 0 && owner != current_device) {
            return misuse(cudaErrorIllegalAddress, "%s was given %s at byte %zu of its arguments",
                          closure.function ? function_name(closure.function).c_str() : "CUB",
                          owner == PAGEABLE ? "a host pointer" : "another device's pointer",
                          offset);
        }
    }
    return cudaSuccess;
}

DeviceAccess::DeviceAccess() {
    if (protection_key >= 0) {
        pkey_set(protection_key, 0);
    }
}

DeviceAccess::~DeviceAccess() {
    if (protection_key >= 0) {
        pkey_set(protection_key, PKEY_DISABLE_ACCESS);
    }
}

} // namespace standin

using namespace standin;

bool standin_guards_device_memory(void) { return protection_key >= 0; }

cudaError_t cudaMalloc(void **block, size_t bytes) {
    return api_call([&] { return allocate(block, bytes, current_device); });
}

cudaError_t cudaMallocHost(void **block, size_t bytes) {
    return api_call([&] { return allocate(block, bytes, PINNED); });
}

cudaError_t cudaFree(void *block) {
    return releasing_call([&] { return release(block, false); });
}

cudaError_t cudaFreeHost(void *block) {
    return releasing_call([&] { return release(block, true); });
}

cudaError_t cudaMemPoolCreate(cudaMemPool_t *pool, const cudaMemPoolProps *properties) {
    return api_call([&] {
        *pool = new CUmemPoolHandle_st{properties->location.id};
        machine.held.objects++;
        return cudaSuccess;
    });
}

cudaError_t cudaMemPoolDestroy(cudaMemPool_t pool) {
    return releasing_call([&] {
        if (pool->used > 0) {
            return misuse(cudaErrorInvalidValue, "destroying a pool that is in use");
        }
        resize(pool, 0, 0);
        delete pool;
        machine.held.objects--;
        return cudaSuccess;
    });
}

cudaError_t cudaMemPoolSetAttribute(cudaMemPool_t pool, cudaMemPoolAttr, void *value) {
    return api_call([&] {
        pool->threshold = *static_cast<uint64_t *>(value);
        return cudaSuccess;
    });
}

cudaError_t cudaMemPoolGetAttribute(cudaMemPool_t pool, cudaMemPoolAttr attribute, void *value) {
    return api_call([&] {
        *static_cast<uint64_t *>(value) =
            attribute == cudaMemPoolAttrUsedMemCurrent ? pool->used : pool->reserved;
        return cudaSuccess;
    });
}

cudaError_t cudaMemPoolTrimTo(cudaMemPool_t pool, size_t kept) {
    return releasing_call([&] {
        resize(pool, pool->used, kept);
        return cudaSuccess;
    });
}

cudaError_t cudaMallocFromPoolAsync(void **block, size_t bytes, cudaMemPool_t pool,
                                    cudaStream_t handle) {
    return api_call([&] {
        Stream *stream = nullptr;
        STANDIN_TRY(find_stream(handle, &stream));
        return allocate(block, bytes, pool->device, pool);
    });
}

cudaError_t cudaFreeAsync(void *block, cudaStream_t handle) {
    return releasing_call([&] {
        Stream *stream = nullptr;
        STANDIN_TRY(find_stream(handle, &stream));
        return release(block, false, stream);
    });
}

cudaError_t cudaMemGetInfo(size_t *available, size_t *total) {
    return api_call([&] {
        *available = available_on(current_device);
        *available -= std::min(*available, idle_on[current_device]);
        *total = device_capacity();
        return cudaSuccess;
    });
}

cudaError_t cudaPointerGetAttributes(cudaPointerAttributes *attributes, const void *pointer) {
    return api_call([&] {
        int owner = owner_of(pointer, 1);
        void *same = const_cast<void *>(pointer);
        if (owner >= 0) {
            *attributes = {cudaMemoryTypeDevice, owner, same, nullptr};
        } else if (owner == PINNED) {
            *attributes = {cudaMemoryTypeHost, current_device, same, same};
        } else {
            *attributes = {cudaMemoryTypeUnregistered, -2, nullptr, same};
        }
        return cudaSuccess;
    });
}
