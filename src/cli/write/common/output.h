/* A file that takes the place of its namesake only when it is complete. Until then it is a draft
 * in a hidden folder beside it. Standard output, pipes and devices are written directly. */
#ifndef SCARP_CLI_WRITE_COMMON_OUTPUT_H
#define SCARP_CLI_WRITE_COMMON_OUTPUT_H

#include <errno.h>
#include <limits.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>

#include "system/message.h"

typedef enum output_part {
    OUTPUT_MAIN,
    OUTPUT_AUX,       /* NAME.aux.xml: what GDAL cannot fit in a raster */
    OUTPUT_OVERVIEWS, /* NAME.ovr: never written, but stale once a raster is replaced */
    OUTPUT_PRJ,       /* the reference system of an ASCII grid */
    OUTPUT_PARTS
} output_part;

typedef struct output {
    const char *name; /* for messages. NULL: there is no such output */
    FILE *file;
    bool is_raster;        /* GIS programs keep files about it */
    bool has_prj;          /* and one of them is its .prj */
    char target[PATH_MAX]; /* with links followed */
    char folder[PATH_MAX]; /* empty unless there is a draft */
    char draft[OUTPUT_PARTS][PATH_MAX];
} output;

/* Finds out now whether `path` ("-" for standard output) can be written. With `as_stream` it
 * opens `file`; otherwise a library is to create draft[OUTPUT_MAIN]. */
outcome output_open(output *out, const char *path, bool as_stream);

/* Refuses an output that is sure not to fit on its disk. */
outcome output_check_room(const output *out, double bytes);

/* Reports a failed write: for `reason`, or errno's if that is NULL. */
outcome output_failure(const output *out, const char *reason);

static inline bool is_out_of_room(int error) {
    return error == ENOSPC || error == EDQUOT || error == EFBIG;
}

outcome output_write(output *out, const void *bytes, size_t count);

/* Closes the file and puts it in place. Does nothing a second time. */
outcome output_commit(output *out);

/* Removes what is left of a draft. */
void output_discard(output *out);
void output_remove_all_drafts(void); /* safe in a signal handler */

/* Whether two paths name one regular file, existing or not. */
bool is_same_file(const char *first, const char *second);

#endif
