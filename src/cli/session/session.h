/* What the subcommands share: the input, the library's handles, the outputs and the counts for the
 * summary. */
#ifndef SCARP_CLI_SESSION_SESSION_H
#define SCARP_CLI_SESSION_SESSION_H

#include <stdbool.h>
#include <stdint.h>

#include "geo/crs.h"
#include "geo/extent.h"
#include "geo/grid_spec.h"
#include "options/settings.h"
#include "read/common/point_set.h"
#include "read/common/request.h"
#include "scarp.h"
#include "session/floats.h"
#include "system/message.h"
#include "write/common/output.h"
#include "write/common/raster.h"

typedef enum phase {
    PHASE_READ,
    PHASE_SORT,
    PHASE_FIT,
    PHASE_EVALUATE,
    PHASE_WRITE,
    PHASE_COUNT
} phase;

typedef struct noise_summary {
    int64_t discounted;
    double sigma[SCARP_MAX_CHANNELS]; /* the mean over the frames that had readings */
    int64_t frames[SCARP_MAX_CHANNELS];
} noise_summary;

typedef struct summary {
    int64_t nodes, merged, skipped; /* summed over the frames; skipped only by the library */
    int64_t queries, unanswered;
    int64_t markers; /* among a stream's readings */
    noise_summary noise;
    scarp_backend backend;
    int stretches;                        /* in use: 0, 1, or 2 if it has changed between frames */
    double stretch[SCARP_MAX_DIMENSIONS]; /* of sharp's last sort */
    double seconds[PHASE_COUNT];
    const char *method, *precision; /* if not the options' own */
    phrase product;                 /* what was written */
    phrase pace;                    /* follows the seconds in the summary */
    bool silent;                    /* no summary is due */
    bool disagreed;                 /* check ran to its end, and the back ends differ */
    int extra_count;                /* a subcommand's own figures for the report */
    struct {
        char name[40];
        double value;
    } extras[16];
} summary;

typedef struct session {
    const settings *asked;
    scarp_options options;
    scarp_channel_options channel;
    double stretch[SCARP_MAX_DIMENSIONS]; /* the option, for sharp alone */
    output result, report;

    point_set points;
    extent box;
    const char *crs_definition; /* of the points as they are now; NULL if not known */
    crs system;                 /* the same, once the background is done */
    bool degrees, reprojected;
    bool flat_map;  /* degrees with further axes: longitudes count on from the middle of `box` */
    bool in_metres; /* those and a height are scaled to them */
    double length_factor; /* the library's metres in one of this body's */
    bool needs_doubles;   /* floats would lose digits of the values that matter */
    raster about;         /* the grid, if there is one */
    char **output_names;  /* with --with */

    bool keeps_precision;       /* it may not turn to double by itself */
    bool gives_floats, as_text; /* how answers will be written; set before a fit */
    float_limits float_limits[SCARP_MAX_CHANNELS]; /* of the last fit, if it gives floats */

    scarp_array positions; /* of the nodes, and their capacity, to make them again in double */
    int64_t capacity;
    scarp_nodes *nodes;
    scarp_field *field;
    scarp_targets *kept_targets; /* a subcommand's own, which go with the nodes */

    phase current;
    double phase_start;
    double progress_from, progress_span; /* the part of the bar that the current call fills */
    phrase subject;                      /* starts the library's warnings, such as "line 7: " */
    summary done;
} session;

void session_start(session *work, const settings *asked);
void session_release_handles(session *work);
/* Undoes reading and settling, so that they can start again. */
void session_forget_points(session *work);
void session_free(session *work);

/* From now on time counts towards this phase. */
void session_enter(session *work, phase next);

/* Opens the result; NULL is standard output. Refuses to replace an input. */
outcome session_open_result(session *work, const char *path, bool as_stream);
outcome session_open_table(session *work);

/* Reads files as `request` says, with the run's threads and warnings. */
outcome session_read(session *work, read_request request, point_set *points);

/* Turns the library's failure into the command's. */
outcome session_check(scarp_status status, const scarp_error *error);

#define TRY_LIBRARY(function, ...)                                                                 \
    do {                                                                                           \
        scarp_error library_error;                                                                 \
        TRY(session_check(function(__VA_ARGS__, &library_error), &library_error));                 \
    } while (0)

/* Counts the rows of packed `values` as queries, and those with a NaN as unanswered. */
void session_count_answers(session *work, const scarp_array *values);

void session_add_extra(session *work, const char *name, double value);

#endif
