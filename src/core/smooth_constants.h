/* The numbers in docs/smoothing.md. They are all that its reference shares with the fast paths. */
#ifndef SCARP_CORE_SMOOTH_CONSTANTS_H
#define SCARP_CORE_SMOOTH_CONSTANTS_H

#include "core/sharp_constants.h"

#define SCARP_SMOOTH_RIM 0.25   /* the part of 1 - r^2 over which a neighbour's weight falls to 0 */
#define SCARP_SMOOTH_RIDGE 1e-4 /* of every fit but the narrow one, over the sum of its weights */

/* The plane of a node's side. Widths are in misfits, but for the first. */
#define SCARP_SMOOTH_FITS 4
#define SCARP_SMOOTH_FIRST_WIDTH 0.2 /* of the mean rise */
#define SCARP_SMOOTH_WIDTH 7
#define SCARP_SMOOTH_SIDE_WIDTH 9

/* Finding the noise. */
#define SCARP_NOISE_NARROW_RIDGE 1e-5
#define SCARP_NOISE_COHERENT 4 /* times the energy of a shared error is added to the wide one */
#define SCARP_NOISE_DOUBT 2    /* over the root of the nodes is added to the ratio */
#define SCARP_NOISE_LEAST_NODES 40
#define SCARP_NOISE_USUAL 10  /* in medians: a node with more energy is at an edge, or wild */
#define SCARP_NOISE_KEPT 0.83 /* the part of pure noise's variance that the tally then shows */
#define SCARP_NOISE_PURE 1.12 /* wide over narrow energy: at most this for noise, */
#define SCARP_NOISE_ROUGH 1.5 /* and at least this for a surface without any */

/* Wild readings. */
#define SCARP_SMOOTH_CURVED 1.5   /* a deviation is at most this many wide errors */
#define SCARP_SMOOTH_POOLED 1.55  /* standard deviations in the neighbours' misfit, */
#define SCARP_SMOOTH_OWN 1.2      /* and at least so many in the node's own */
#define SCARP_SMOOTH_SPARSE 1.5   /* a misfit grows with the ratio of two radii beyond this */
#define SCARP_SMOOTH_WITNESS 0.4  /* of a deviation: a neighbour that falls so far short is none */
#define SCARP_SMOOTH_BACKING 1.5  /* the witnesses that clear a reading, but for the first */
#define SCARP_SMOOTH_SHOULDER 0.5 /* a peak's shoulder starts at so many scales, */
#define SCARP_SMOOTH_SHOULDER_SHARE 0.04 /* plus this share of its height */
#define SCARP_SMOOTH_NOISY 4     /* in sigmas: with so small a scale, shoulders do not count */
#define SCARP_SMOOTH_OUTSIDER 20 /* in misfits: a reading so far from its plane gives no slope */
#define SCARP_SMOOTH_LEAD 1e4    /* the most that one plane's badness can be below another's */

/* Smoothing. */
#define SCARP_SMOOTH_JUMP 6           /* in standard deviations: no weight crosses such a step */
#define SCARP_SMOOTH_ROUGHNESS 1.3    /* standard deviations in the best planes' misfit, */
#define SCARP_SMOOTH_MOST_ROUGHNESS 8 /* up to so many of the noise's */
#define SCARP_SMOOTH_PRECISE 0.01     /* added to a ratio of variances */
#define SCARP_SMOOTH_MOST_RATIO 1e6   /* of two standard deviations */
#define SCARP_SMOOTH_BANDS 3
#define SCARP_SMOOTH_ORDER(band) ((band) == 0 ? 1 : (band) == 1 ? 2 : 5) /* m: the band's end */
#define SCARP_SMOOTH_PASSES (2 * SCARP_SMOOTH_ORDER(SCARP_SMOOTH_BANDS - 1))
#define SCARP_SMOOTH_POOLINGS 3                           /* of each band's size */
#define SCARP_SMOOTH_MARGIN(band) ((band) == 0 ? 1 : 1.2) /* on the variance of its noise */

/* Of a band's variance: the signal taken to be lost with it, where the coarser bands were kept. */
#define SCARP_SMOOTH_LOST 0.25

/* With the noise given, a smoothed value depends on no node more stencils away than this. */
#define SCARP_SMOOTH_HOPS (2 + SCARP_SMOOTH_PASSES + SCARP_SMOOTH_POOLINGS)

#endif
