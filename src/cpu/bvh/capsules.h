/* Beside its bounds, each box of the BVH has a capsule: a diagonal of the box, and a thickness
 * round it that holds all its nodes. Seen from afar, the corner of a box round a slanting track is
 * much nearer than the track, so bounds alone would have a search open hundreds of them. */
#ifndef SCARP_CPU_BVH_CAPSULES_H
#define SCARP_CPU_BVH_CAPSULES_H

#include "cpu/bvh/bvh.h"

/* Rows of a branch, after those of the bounds. */
enum {
    CPU_CAPSULE_SLANT,    /* 1 / the half diagonal squared */
    CPU_CAPSULE_THICKNESS /* its low bits say on which axes the diagonal descends */
};

#define CPU_NO_CAPSULE 1e100 /* a thickness that holds everything */

/* `slot` is the box's place in its branch, and has its bounds. */
void cpu_capsule_fit_leaf(double *slot, const cpu_points *points, int64_t leaf, unsigned members);
void cpu_capsule_fit_branch(double *slot, int axes, const double *branch);

#endif
