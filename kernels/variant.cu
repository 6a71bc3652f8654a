/* One build of the kernels that depend on the precision and the number of axes. The build defines
 * SCARP_VARIANT (its name), SCARP_DOUBLE and SCARP_AXES. */
#include "blend/evaluate.cuh"
#include "blend/global.cuh"
#include "bvh/build.cuh"
#include "fit/fit.cuh"
#include "search/node_radius.cuh"
#include "smooth/steps.cuh"

const gpu_kernels SCARP_VARIANT = {sizeof(real),
                                   sizeof(point),
                                   sizeof(box),
                                   DRAFT_BYTES,
                                   sizeof(sharp_record),
                                   sizeof(support),
                                   sizeof(partial_mean),
                                   build_bvh,
                                   find_radii,
                                   fit,
                                   prepare,
                                   evaluate,
                                   write_terms,
                                   write_nearest,
                                   write_weights,
                                   sum_global,
                                   list_for_smoothing,
                                   take_smoothing_step};
