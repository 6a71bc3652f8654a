/* Finds races in shared memory: two threads touch a word, one of them writes, and no barrier lies
 * between. A ballot or a shuffle is no barrier, since it orders no memory. */
#ifndef SCARP_STANDIN_RACES_H
#define SCARP_STANDIN_RACES_H

#include <cstddef>

namespace standin {

/* Also at the start of a block. */
void pass_block_barrier();
void pass_warp_barrier(int warp);

void check_shared_access(int thread, const void *address, size_t bytes, bool writes);

} // namespace standin

#endif
