/* A few nodes, chosen by the hashes of their positions, and their neighbours among all the nodes.
 * There is no index yet, so a sample bounds each search, and one pass through a sieve serves all
 * the probes. Ties go by position, so nothing depends on the order of the rows. */
#ifndef SCARP_CORE_STRETCH_PROBES_H
#define SCARP_CORE_STRETCH_PROBES_H

#include "core/stretch/source.h"

enum { SCARP_PROBES = 64, SCARP_PROBE_RANK = 16 };

/* The distinct places with the least keys below a limit, in order. */
typedef struct scarp_shortlist {
    int count, most;
    double limit;
    struct {
        double key;
        const double *place;
    } at[SCARP_PROBES];
} scarp_shortlist;

typedef struct scarp_probe {
    double place[2 * SCARP_MAX_DIMENSIONS]; /* a whole row of scarp_sifted, as are those found */
    double reach; /* of its piece of line: no node nearer than this is on another */
    double away[SCARP_MAX_DIMENSIONS]; /* unless it is 0, nodes on this side are left out */
    scarp_shortlist found;             /* by squared distance, until the next search */
} scarp_probe;

typedef struct scarp_probes {
    const scarp_source *source;
    int count;
    bool all_sampled;
    scarp_sifted sample, nearby;
    double direction[SCARP_MAX_DIMENSIONS]; /* of the lines */
    scarp_probe at[SCARP_PROBES];
} scarp_probes;

/* Even after a failure, scarp_probes_free() is due. */
scarp_status scarp_probes_choose(scarp_probes *probes, const scarp_source *source,
                                 scarp_error *error);
void scarp_probes_free(scarp_probes *probes);

/* Each search fills in `found` for the probes that have a bit in `asking`. */

/* The `rank` nearest nodes. */
scarp_status scarp_probes_find_nearest(scarp_probes *probes, uint64_t asking, int rank,
                                       scarp_error *error);

/* The nearest node past `reach` that is more across the direction than along it. */
scarp_status scarp_probes_find_across(scarp_probes *probes, uint64_t asking, scarp_error *error);

/* The nearest such node that is within `reach` along the direction, and `times` as far at most. */
scarp_status scarp_probes_find_abreast(scarp_probes *probes, uint64_t asking, double times,
                                       scarp_error *error);

/* NOLINTBEGIN(bugprone-macro-parentheses): it declares its argument */
#define SCARP_FOR_EACH_BIT(i, bits)                                                                \
    for (uint64_t i##_left = (bits), i; i##_left && (i = __builtin_ctzll(i##_left), true);         \
         i##_left &= i##_left - 1)
/* NOLINTEND(bugprone-macro-parentheses) */

#endif
