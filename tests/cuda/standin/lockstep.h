/* What a warp's 32 lanes cost when they run in lockstep.
 *
 * The stand-in runs one thread at a time and records its path through the basic blocks. Whenever a
 * warp meets, its paths are replayed together: lanes that branch apart take turns, and join again
 * at the branch's immediate post-dominator. After Fung et al., "Dynamic warp formation and
 * scheduling for efficient GPU control flow", 2007, whose baseline this is. */
#ifndef SCARP_STANDIN_LOCKSTEP_H
#define SCARP_STANDIN_LOCKSTEP_H

#include <cstdint>
#include <vector>

namespace standin {

struct Step {
    int block;
    int instructions;
};

using Path = std::vector<Step>;

/* The number of the basic block at this address. */
int block_at(const void *address);

/* Stands for the rest of a basic block in which a thread had to wait. */
constexpr int RESUMED = 1;

/* Adds the paths of a warp's lanes to the machine's counts, and empties them. */
void count_in_lockstep(Path *lanes);

} // namespace standin

#endif
