/* A NetCDF file's dimensions and variables, through the netCDF library. */
#ifndef SCARP_CLI_READ_NETCDF_DATASET_H
#define SCARP_CLI_READ_NETCDF_DATASET_H

#include <netcdf.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#include "read/common/input.h"
#include "read/common/report.h"
#include "text/buffer.h"

#define MAX_NETCDF_DIMENSIONS 64
#define MAX_NETCDF_RANK 16

typedef uint64_t dimension_set; /* a bit for each index in `dimensions` */

static inline dimension_set only(int dimension) { return (dimension_set)1 << dimension; }

typedef struct variable {
    int group, id;
    nc_type type;
    char name[NC_MAX_NAME + 1];
    int rank, dimensions[MAX_NETCDF_RANK];
    dimension_set spans;
    bool numeric;
    bool is_axis; /* it has the name of its one dimension */

    /* See roles.h. */
    int axis, kind;
    bool is_time, auxiliary, ancillary;
} variable;

typedef struct dimension {
    int id;
    size_t length;
    char name[NC_MAX_NAME + 1];
    /* In a ragged array, each of its elements belongs to one of `parent`, as `link` says. */
    int parent;
    const variable *link;
} dimension;

typedef struct dataset {
    const reporter *report;
    const char *path;
    char *bytes;
    size_t size;
    int id;
    bool is_open;
    int dimension_count, count;
    dimension dimensions[MAX_NETCDF_DIMENSIONS];
    variable *variables; /* of every group */
    buffer storage, texts;
} dataset;

/* Close it even after a failure. */
bool dataset_open(dataset *file, const input *in);
void dataset_close(dataset *file);

/* The one in the group of `near`, or else any; or NULL. */
variable *find_variable(const dataset *file, const variable *near, span name);

/* An attribute of a variable, or with NULL of the file. It lasts until the file is closed, and is
 * empty if there is none. */
const char *text_attribute(dataset *file, const variable *owner, const char *name);

enum { MOST_ATTRIBUTE_NUMBERS = 16 };

typedef struct number_attribute {
    int count;
    nc_type type;
    double at[MOST_ATTRIBUTE_NUMBERS];
} number_attribute;

number_attribute numbers_of_attribute(dataset *file, const variable *owner, const char *name);

/* The stored numbers, to free(); NULL on failure. */
double *read_stored(const dataset *file, const variable *source, const size_t *start,
                    const size_t *count);

/* What the library gives for cells that were never written; NaN for bytes, which use every value.
 */
double default_fill(const variable *source);

/* Its name from the root group. */
void append_full_name(buffer *text, const variable *source);

#endif
