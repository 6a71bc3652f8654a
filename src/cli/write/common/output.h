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
    OUTPUT_OVERVIEWS, /* NAME.ovr and NAME.msk: never written, but stale once NAME is */
    OUTPUT_MASK,
    OUTPUT_PRJ,     /* the reference system of an ASCII grid */
    OUTPUT_SCRATCH, /* these three only serve to make the draft */
    OUTPUT_SCRATCH_AUX,
    OUTPUT_SCRATCH_OVERVIEWS,
    OUTPUT_PARTS
} output_part;

typedef struct output {
    const char *name; /* for messages. NULL: there is no such output */
    FILE *file;
    bool is_terminal;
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

/* Marks an open draft as one that goes on growing, so that no other run replaces it. */
void output_lock(int descriptor);

/* Finds out whether all that was written to `file` has arrived. */
outcome output_close(output *out);

/* Closes the file and puts it in place. Does nothing a second time. */
outcome output_commit(output *out);

/* Removes what is left of a draft. */
void output_discard(output *out);
void output_remove_all_drafts(void); /* safe in a signal handler */

/* The names by which programs will open it: as given and, behind a link, its own. Ends with NULL.
 */
typedef struct output_names {
    const char *at[3];
} output_names;

output_names output_names_of(const output *out);

/* `name` with `extension` in place of its own. */
bool with_extension(char path[PATH_MAX], const char *name, const char *extension);

/* Whether `path` is the regular file that is open as `descriptor`. */
bool is_open_as(const char *path, int descriptor);

/* Whether two paths name one regular file, existing or not. */
bool is_same_file(const char *first, const char *second);

#endif
