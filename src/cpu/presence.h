#ifndef SCARP_CPU_PRESENCE_H
#define SCARP_CPU_PRESENCE_H

#include "cpu/kernels.h"

/* On failure, still call cpu_presence_free. */
bool cpu_presence_reserve(cpu_presence *presence, const scarp_backend_nodes *nodes);
void cpu_presence_free(cpu_presence *presence, const scarp_setup *setup);

/* Works out all that follows from the tree's members. */
scarp_status cpu_presence_update(cpu_presence *presence, const scarp_backend_nodes *nodes,
                                 cpu_span span, scarp_error *error);

/* Readable to the end of the last leaf. */
void *cpu_allocate_reach(const scarp_backend_nodes *nodes);

#endif
