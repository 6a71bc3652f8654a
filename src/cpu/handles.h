/* The entries of the CPU path's table: see core/backend.h. */
#ifndef SCARP_CPU_HANDLES_H
#define SCARP_CPU_HANDLES_H

#include "cpu/kernels.h"

scarp_status cpu_nodes_create(const scarp_setup *setup, int64_t capacity, bool moving,
                              scarp_backend_nodes **nodes, scarp_error *error);
scarp_status cpu_nodes_set(scarp_backend_nodes *nodes, const scarp_array *positions,
                           scarp_node_counts *counts, scarp_error *error);
void cpu_nodes_destroy(scarp_backend_nodes *nodes);

scarp_status cpu_targets_create(const scarp_backend_nodes *nodes, const scarp_array *positions,
                                const scarp_grid *grid, scarp_backend_targets **targets,
                                scarp_error *error);
scarp_status cpu_targets_prepare(scarp_backend_targets *targets, scarp_error *error);
void cpu_targets_destroy(scarp_backend_targets *targets);

scarp_status cpu_field_create(const scarp_backend_nodes *nodes, int channels,
                              scarp_backend_field **field, scarp_error *error);
scarp_status cpu_field_fit(scarp_backend_field *field, const scarp_array *values,
                           const scarp_array *sigmas, const scarp_channel_options *options,
                           scarp_error *error);
scarp_status cpu_field_evaluate(const scarp_backend_field *field,
                                const scarp_backend_targets *targets, const scarp_outputs *outputs,
                                scarp_error *error);
scarp_status cpu_field_indicators(const scarp_backend_field *field, const scarp_array *out,
                                  scarp_error *error);
scarp_status cpu_field_summarise(const scarp_backend_field *field, int channel,
                                 scarp_channel_summary *summary, scarp_error *error);
scarp_status cpu_reserve_smoothing(scarp_backend_field *field, scarp_error *error);
scarp_status cpu_field_figures(const scarp_backend_field *field, scarp_node_figure figure,
                               const scarp_array *out, scarp_error *error);
void cpu_field_destroy(scarp_backend_field *field);

#endif
