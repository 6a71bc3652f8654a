/* An open NetCDF file, and the library, which is loaded on demand. */
#ifndef SCARP_CLI_WRITE_NETCDF_FILE_H
#define SCARP_CLI_WRITE_NETCDF_FILE_H

#include <netcdf.h>
#include <netcdf_filter.h>
#include <sys/types.h>

#include "common/loader.h"
#include "scarp.h"
#include "write/common/raster.h"

/* clang-format off */
#define NETCDF_FUNCTIONS(EACH) \
    EACH(nc__create) EACH(nc_close) EACH(nc_def_dim) EACH(nc_def_var) EACH(nc_def_var_chunking) \
    EACH(nc_def_var_deflate) EACH(nc_def_var_filter) EACH(nc_del_att) EACH(nc_enddef) \
    EACH(nc_inq_varid) EACH(nc_put_att_double) EACH(nc_put_att_text) EACH(nc_put_vara) \
    EACH(nc_redef) EACH(nc_set_fill) EACH(nc_set_var_chunk_cache) EACH(nc_strerror) EACH(nc_sync)
/* clang-format on */

typedef struct netcdf_api {
    NETCDF_FUNCTIONS(SCARP_FUNCTION_POINTER)
} netcdf_api;

extern netcdf_api nc;

/* The first failure is kept, so that a run of calls needs one check. */
typedef struct netcdf_file {
    int id, status;
    int time, mapping, axes[SCARP_MAX_DIMENSIONS], channels[SCARP_MAX_CHANNELS]; /* variables */
    double ranges[SCARP_MAX_CHANNELS][2]; /* of the values so far */
    int64_t room;                         /* cells that the writer's memory holds */
    double epoch, ticks; /* of the time axis: its zero, and its units in a second */
    int descriptor;      /* for endless frames: the file again, and where its frames begin */
    off_t frames_begin;
} netcdf_file;

#define CALL(file, call) ((file)->status = (file)->status ? (file)->status : nc.call)

/* Defines the variables and their attributes. */
void netcdf_define(netcdf_file *file, const raster *about);

/* Fills in the channels' ranges, once all is written. */
void netcdf_put_ranges(netcdf_file *file, const raster *about);

/* Of a compressed variable's chunks, or else 1. */
int netcdf_chunk_side(const raster *about, int axis);

#endif
