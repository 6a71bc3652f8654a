#ifndef SCARP_CPU_NODE_SET_H
#define SCARP_CPU_NODE_SET_H

#include "cpu/kernels.h"

/* On failure, still call cpu_node_set_free. */
bool cpu_node_set_reserve(cpu_node_set *node_set, const scarp_backend_nodes *nodes);
void cpu_node_set_free(cpu_node_set *node_set, const scarp_setup *setup);

/* Works out all that follows from the BVH's members. */
scarp_status cpu_node_set_update(cpu_node_set *node_set, const scarp_backend_nodes *nodes,
                                 scarp_span span, scarp_error *error);

/* Readable to the end of the last leaf. */
void *cpu_allocate_radii(const scarp_backend_nodes *nodes);

#endif
