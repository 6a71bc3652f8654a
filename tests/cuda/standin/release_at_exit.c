/* Part of each module on the stand-in, so that what is left at exit has leaked. */
#include "cuda/runtime/memory.h"

__attribute__((destructor)) static void release_at_exit(void) { gpu_release_caches(); }
