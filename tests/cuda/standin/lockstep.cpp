#include "lockstep.h"

#include <algorithm>
#include <unordered_map>

#include "runtime.h"

namespace standin {

namespace {

constexpr int END = 0, UNKNOWN = -1;

/* The flow graph is learnt from the paths, and holds every edge of those that are replayed. */
struct BasicBlock {
    std::vector<int> successors, predecessors;
    int post_dominator = UNKNOWN, order = UNKNOWN;
};

auto &blocks = *new std::vector<BasicBlock>(RESUMED + 1);
auto &numbers = *new std::unordered_map<const void *, int>;

/* Returns whether it is new. */
bool add_edge(int from, int to) {
    std::vector<int> &known = blocks[from].successors;
    if (std::find(known.begin(), known.end(), to) != known.end()) {
        return false;
    }
    known.push_back(to);
    blocks[to].predecessors.push_back(from);
    return true;
}

std::vector<int> post_order_from_end() {
    std::vector<int> order;
    std::vector<std::pair<int, size_t>> stack = {{END, 0}};
    blocks[END].order = 0;
    while (!stack.empty()) {
        auto &[block, next] = stack.back();
        if (next == blocks[block].predecessors.size()) {
            blocks[block].order = int(order.size());
            order.push_back(block);
            stack.pop_back();
        } else if (int earlier = blocks[block].predecessors[next++];
                   blocks[earlier].order == UNKNOWN) {
            blocks[earlier].order = 0;
            stack.emplace_back(earlier, 0);
        }
    }
    return order;
}

int common_post_dominator(int a, int b) {
    while (a != b) {
        int &farther = blocks[a].order < blocks[b].order ? a : b;
        farther = blocks[farther].post_dominator;
    }
    return a;
}

/* Cooper, Harvey and Kennedy, "A simple, fast dominance algorithm", on the reversed graph. */
void find_post_dominators() {
    for (BasicBlock &block : blocks) {
        block.post_dominator = block.order = UNKNOWN;
    }
    const std::vector<int> order = post_order_from_end();
    blocks[END].post_dominator = END;
    for (bool changed = true; std::exchange(changed, false);) {
        for (auto block = order.rbegin() + 1; block != order.rend(); ++block) {
            int common = UNKNOWN;
            for (int next : blocks[*block].successors) {
                if (blocks[next].post_dominator != UNKNOWN) {
                    common = common == UNKNOWN ? next : common_post_dominator(common, next);
                }
            }
            changed |= std::exchange(blocks[*block].post_dominator, common) != common;
        }
    }
}

/* Those of `lanes` whose next block is that of the first. */
unsigned same_way(const Step *const *at, unsigned lanes) {
    unsigned same = 0;
    const int block = at[__builtin_ctz(lanes)]->block;
    for_each_lane(lanes, [&](int i) { same |= unsigned(at[i]->block == block) << i; });
    return same;
}

void replay_each_way(const Step **at, unsigned lanes, int join);

/* Runs lanes that are at one block until they reach `join`. */
void replay(const Step **at, unsigned lanes, int join) { // NOLINT(misc-no-recursion)
    for (int block = 0; (block = at[__builtin_ctz(lanes)]->block) != join;) {
        int instructions = 0;
        for_each_lane(lanes,
                      [&](int i) { instructions = std::max(instructions, at[i]++->instructions); });
        machine.counts.warp_steps++;
        machine.counts.warp_instructions += instructions;
        if (same_way(at, lanes) != lanes) {
            replay_each_way(at, lanes, blocks[block].post_dominator);
        }
    }
}

void replay_each_way(const Step **at, unsigned lanes, int join) { // NOLINT(misc-no-recursion)
    while (lanes) {
        const unsigned way = same_way(at, lanes);
        replay(at, way, join);
        lanes &= ~way;
    }
}

} // namespace

int block_at(const void *address) {
    auto [entry, is_new] = numbers.try_emplace(address, int(blocks.size()));
    if (is_new) {
        blocks.emplace_back();
    }
    return entry->second;
}

void count_in_lockstep(Path *lanes) {
    const Step *at[warpSize];
    unsigned active = 0;
    bool has_grown = false;
    for (int i = 0; i < warpSize; i++) {
        Path &path = lanes[i];
        active |= unsigned(!path.empty()) << i;
        path.push_back({END, 0});
        at[i] = path.data();
        for (size_t step = 1; step < path.size(); step++) {
            has_grown |= add_edge(path[step - 1].block, path[step].block);
            machine.counts.instructions += path[step - 1].instructions;
        }
    }
    if (has_grown) {
        find_post_dominators();
    }
    replay_each_way(at, active, END);
    std::for_each(lanes, lanes + warpSize, [](Path &path) { path.clear(); });
}

} // namespace standin
