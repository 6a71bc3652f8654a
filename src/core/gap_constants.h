/* The numbers in docs/gaps.md. They are all that its reference shares with the fast paths. */
#ifndef SCARP_CORE_GAP_CONSTANTS_H
#define SCARP_CORE_GAP_CONSTANTS_H

/* A stencil is thin between these roundnesses, and linear between these dimensions. */
#define SCARP_THIN(n) ((n) <= 2 ? 0.3 : 0.15)
#define SCARP_ROUND(n) (2 * SCARP_THIN(n))
#define SCARP_LINEAR 1.18
#define SCARP_PLANAR 1.43

/* The voters' mean narrowness at which they begin to count as thin, or as linear, and fully do. */
#define SCARP_LINEAR_VOTERS 1.0
#define SCARP_LINEAR_VOTERS_FULLY 1.6
#define SCARP_THIN_VOTERS(n) ((n) <= 2 ? SCARP_LINEAR_VOTERS : 0.4) /* a plane has no sheets */
#define SCARP_THIN_VOTERS_FULLY(n) (SCARP_THIN_VOTERS(n) + 0.6)
#define SCARP_LINEAR_REMOTENESS 2.75 /* what linear voters add to their remoteness, as a share */

/* Remoteness, in stencil radii: where the bridge begins to take over, and where it has. */
#define SCARP_GAP_BEGIN(n) (0.5 + 0.125 * (n))
#define SCARP_GAP_END(n) (SCARP_GAP_BEGIN(n) + 0.5)
#define SCARP_MOST_REMOTE 3 /* that one voter counts as */

/* An offset across thin voters counts from this share of the support's radius, and fully from: */
#define SCARP_LEAST_ACROSS 0.004
#define SCARP_FULL_ACROSS 0.012

/* The cubes of level L have the side 2^L. Their corners lie at a phase, as a share of the side:
 * this word, rotated right by L, as a binary fraction. So cubes nest, and since the word has no
 * three equal bits in a row, round numbers such as 0 are well inside them. */
#define SCARP_PHASE_BITS 0x25332924c9b35b2bULL
#define SCARP_LOWEST_LEVEL (-122)
#define SCARP_HIGHEST_LEVEL 125

/* A level's radius, in sides. It gives a full level about the same weight in every dimension. */
#define SCARP_LEVEL_RADIUS(n) (1.5 + 4.5 / (n))

/* The ridges of a level's plane: on its height, and on its slope, in all and per unit of weight. */
#define SCARP_HEIGHT_RIDGE 0.06
#define SCARP_SLOPE_RIDGE 0.03
#define SCARP_SLOPE_RIDGE_SHARE 0.01

/* A level is the last once its cells are this spread out, and leave this little variance. */
#define SCARP_LEAST_SPREAD 0.006
#define SCARP_FULL_SPREAD 0.016
#define SCARP_SPREAD_WEIGHT 0.3 /* added to the level's weight, so that a few cells are too few */
#define SCARP_SPREAD_FLOOR 1e-5
#define SCARP_LAST_VARIANCE 0.25
#define SCARP_VARIANCE_RAMP 0.15 /* its ratio to a variance that begins to do */
#define SCARP_SLOPE_VARIANCE 8   /* in place of the last variance, where a slope is asked */

/* A remainder is dropped from this squared length down to a quarter of it, if the level has this
 * much weight. */
#define SCARP_NEGLIGIBLE_REMAINDER 0x1p-20
#define SCARP_DROPPING_WEIGHT 0.5

/* A cell is fully in the range of the answer from this 1 - |u|^2. So is a level from this length of
 * the remainder, once the fourth root of the weight before it has come to the third. */
#define SCARP_RANGE_RIM 0.25
#define SCARP_RANGE_REMAINDER 0.3
#define SCARP_RANGE_SETTLED 0.8

/* A level's misfit counts less below this share of its relief, or the root would magnify
 * round-off. */
#define SCARP_FAINT_MISFIT 0.1

/* A level that varies by no more than so many roundings of its squares, as a lone cell does, has no
 * misfit. */
#define SCARP_MISFIT_ROUNDINGS 16

/* The range begins to bind, and fully does, at these ratios of the planes' misfit to the relief. */
#define SCARP_PLANAR_MISFIT 0.005
#define SCARP_UNEVEN_MISFIT 0.075
#define SCARP_HELD_EXCESS 0.02 /* in ranges: an answer held back by this much has no slope */

#endif
