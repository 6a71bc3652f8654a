include(../support/suite.cmake)

scarp_add_suite(sharp_invariants invariants.c)
scarp_add_suite(sharp_accuracy accuracy.c)
scarp_add_suite(sharp_edges edges.c)
scarp_add_suite(sharp_smoothing smoothing.c)
scarp_add_suite(sharp_gaps gaps.c)
scarp_add_suite(sharp_channels channels.c)
scarp_add_suite(sharp_outputs outputs.c)
