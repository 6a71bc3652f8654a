/* A thread's neighbours, listed so that its sweeps touch no other node. The list is in the thread's
 * column of shared memory, or else stored in global memory by an earlier launch. */
#ifndef SCARP_KERNELS_SEARCH_NEIGHBOUR_LIST_CUH
#define SCARP_KERNELS_SEARCH_NEIGHBOUR_LIST_CUH

#include "bvh/traversal.cuh"
#include "search/warp_memory.cuh"

namespace {

/* One column among stored lists of `words` each. */
SCARP_DEVICE_CODE uint32_t *stored_list(uint32_t *lists, int words, size_t index) {
    return lists + index / GPU_WARP * GPU_WARP * words + index % GPU_WARP;
}

/* The nodes in a support, and perhaps some just outside it. A list starts out incomplete. One that
 * stays so, for want of a search or of room, is made afresh in every sweep, a chunk at a time. */
class neighbour_list {
  public:
    const node_set &nodes;
    const point at;
    support within = {NO_NODE, 1, 1, 1};

    SCARP_DEVICE_CODE neighbour_list(const node_set &among, const point &query)
        : nodes(among), at(query), memory(memory_of_warp()),
          entries(&memory.lists[0][lane_index()]) {}

    /* Made afresh where it is needed, since keeping it would take eight registers in 2-D. */
    SCARP_DEVICE_CODE probe make_probe() const { return probe_of(nodes.bvh, at, within); }

    /* ---- Searches fill it ---- */

    SCARP_DEVICE_CODE void clear() { count = 0; }
    SCARP_DEVICE_CODE void discard() { count = INCOMPLETE; }

    /* One too many makes the list incomplete. */
    SCARP_DEVICE_CODE void add(uint32_t node) {
        memory.lists[min(count++, LIST_LENGTH - 1)][lane_index()] = node;
    }

    SCARP_DEVICE_CODE bool has_room(int more) const { return count + more <= LIST_LENGTH; }
    SCARP_DEVICE_CODE bool is_complete() const { return count <= LIST_LENGTH; }
    SCARP_DEVICE_CODE int length() const { return count; }
    SCARP_DEVICE_CODE uint32_t operator[](int i) const { return entries[i * GPU_WARP]; }

    /* Drops the nodes that are sure to have keys of `limit` or more. */
    SCARP_DEVICE_CODE void cull(const probe &from, real limit) {
        if (!is_complete()) {
            return;
        }
        const int listed = count;
        clear();
#pragma unroll 1
        for (int i = 0; i < listed; i++) {
            const uint32_t node = memory.lists[i][lane_index()];
            if (least_key_of(space_of(nodes.bvh), from, node_at(nodes.bvh, node)) < limit) {
                memory.lists[count++][lane_index()] = node;
            }
        }
    }

    /* ---- Stored lists ---- */

    SCARP_DEVICE_CODE void store(uint32_t *column, int words) {
        int stored = 0;
        sweep([&](uint32_t node, int) {
            if (++stored < words) {
                column[stored * GPU_WARP] = node;
            }
        });
        column[0] = stored < words ? stored : INCOMPLETE;
    }

    /* A list that was incomplete when it was stored stays so. */
    SCARP_DEVICE_CODE void load(const uint32_t *column) {
        count = (int)column[0];
        entries = is_complete() ? column + GPU_WARP : entries;
        is_stored = is_complete();
    }

    /* ---- Sweeps read it ---- */

    /* Calls visit(node, its place in the list). Only a complete list can start past the first. */
    template <typename visitor> SCARP_DEVICE_CODE void sweep(visitor visit, int first = 0) {
        uint32_t chunk = 0;
        do {
            const int listed = is_complete() ? count : list_chunk(chunk);
#pragma unroll 1
            for (int i = first; i < listed; i++) {
                visit((*this)[i], i);
            }
        } while (!is_complete() && chunk != NO_NODE);
    }

    /* The words at the far end of the column that the list leaves free, for a sweep's own use. */
    SCARP_DEVICE_CODE int spare_words() const {
        return is_stored ? LIST_LENGTH : max(LIST_LENGTH - count, 0);
    }

    SCARP_DEVICE_CODE uint32_t &spare_word(int i) const {
        return memory.lists[LIST_LENGTH - 1 - i][lane_index()];
    }

  private:
    static constexpr int INCOMPLETE = LIST_LENGTH + 1;

    warp_memory &memory;
    const uint32_t *entries;
    int count = INCOMPLETE;
    bool is_stored = false;

    /* Lists the nodes from `next` on that fit, returns how many, and advances `next`. */
    SCARP_DEVICE_CODE int list_chunk(uint32_t &next) {
        const uint32_t first = next;
        int listed = 0;
        next = visit_in_order(nodes, make_probe(), within.limit, first, [&](uint32_t node) {
            if (listed == LIST_LENGTH) {
                return false;
            }
            memory.lists[listed++][lane_index()] = node;
            return true;
        });
        count = first == 0 && next == NO_NODE ? listed : count;
        return listed;
    }
};

} // namespace

#endif
