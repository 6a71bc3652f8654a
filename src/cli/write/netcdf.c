/* NetCDF by the CF conventions: a variable for each channel, over ([time,] ..., y, x). The classic
 * 64-bit format is used where it can be, since a file in it is valid after every flush. */
#include "write/netcdf.h"

#include <ctype.h>
#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <netcdf.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "common/loader.h"
#include "geo/grid_spec.h"
#include "scarp.h"
#include "text/decimal.h"
#include "write/common/output.h"
#include "write/common/values.h"

#define CLASSIC_VARIABLE_BYTES 4e9
enum { BUFFER_BYTES = 1 << 16, COORDINATES_AT_ONCE = 1024 };

/* clang-format off */
#define NETCDF_FUNCTIONS(EACH) \
    EACH(nc__create) EACH(nc_close) EACH(nc_def_dim) EACH(nc_def_var) EACH(nc_enddef) \
    EACH(nc_inq_varid) EACH(nc_put_att_double) EACH(nc_put_att_text) EACH(nc_put_vara) \
    EACH(nc_set_fill) EACH(nc_strerror) EACH(nc_sync)
/* clang-format on */

static struct { NETCDF_FUNCTIONS(SCARP_FUNCTION_POINTER) } nc;

SCARP_DEFINE_LOADER(load_netcdf, nc, NETCDF_FUNCTIONS, SCARP_NETCDF_FILES)

/* The first failure is kept, so that a run of calls needs one check. */
typedef struct netcdf_file {
    int id, status;
    int time, mapping, axes[SCARP_MAX_DIMENSIONS], channels[SCARP_MAX_CHANNELS]; /* variables */
    int64_t room;        /* cells that the writer's memory holds */
    double epoch, ticks; /* of the time axis: its zero, and its units in a second */
    int descriptor;      /* for endless frames: the file again, and where its frames begin */
    off_t frames_begin;
} netcdf_file;

#define CALL(file, call) ((file)->status = (file)->status ? (file)->status : nc.call)

static outcome prepare_netcdf(void *unused) {
    (void)unused;
    return load_netcdf()->handle ? DONE : FAILURE("cannot load NetCDF: %s", load_netcdf()->failure);
}

static outcome check(const raster_writer *writer) {
    const netcdf_file *file = writer->state;
    return file->status ? output_failure(writer->out, nc.nc_strerror(file->status)) : DONE;
}

static void put_text(netcdf_file *file, int variable, const char *name, const char *text) {
    CALL(file, nc_put_att_text(file->id, variable, name, strlen(text), text));
}

static void put_number(netcdf_file *file, int variable, const char *name, nc_type type,
                       double number) {
    CALL(file, nc_put_att_double(file->id, variable, name, type, 1, &number));
}

/* The column's name as far as NetCDF allows, and that no other variable has. */
static phrase free_name(const netcdf_file *file, const char *column) {
    size_t length = strlen(column) < 200 ? strlen(column) : 200;
    while ((column[length] & 0xC0) == 0x80) { /* within a UTF-8 character */
        length--;
    }
    phrase name = {""};
    const bool starts_well = isalnum((unsigned char)*column) || *column == '_' || *column & 0x80;
    phrase_add(&name, "%s%.*s", starts_well ? "" : "_", (int)length, column);
    for (char *c = name.text; *c; c++) {
        if (iscntrl((unsigned char)*c) || *c == '/' || (*c == ' ' && !c[1])) {
            *c = '_';
        }
    }
    phrase unused = name;
    for (int count = 2, id; nc.nc_inq_varid(file->id, unused.text, &id) == NC_NOERR; count++) {
        unused = name;
        phrase_add(&unused, "_%d", count);
    }
    return unused;
}

static int define_coordinate(netcdf_file *file, const char *column, size_t length, int *dimension) {
    const phrase name = free_name(file, column);
    int variable = 0;
    CALL(file, nc_def_dim(file->id, name.text, length, dimension));
    CALL(file, nc_def_var(file->id, name.text, NC_DOUBLE, 1, dimension, &variable));
    put_text(file, variable, "long_name", column);
    return variable;
}

/* Readers turn times into nanoseconds in floating point, which is exact for whole numbers that
 * count from the first day. */
static phrase choose_time_units(netcdf_file *file, const raster *about) {
    file->epoch = floor(about->times[0] / 86400) * 86400;
    file->ticks = 1;
    for (int64_t frame = 0; frame < about->frames; frame++) {
        file->ticks = about->times[frame] == floor(about->times[frame]) ? file->ticks : 1e6;
    }
    const phrase first = raster_time_text(about, 0);
    phrase units = {""};
    phrase_add(&units, "%s since %.*s 00:00:00", file->ticks == 1 ? "seconds" : "microseconds",
               (int)strcspn(first.text, "T"), first.text);
    return units;
}

static double time_value(const netcdf_file *file, const raster *about, int64_t frame) {
    const double time = about->times ? about->times[frame] : (double)frame;
    return about->calendar ? round((time - file->epoch) * file->ticks) : time;
}

static void define_time(netcdf_file *file, const raster *about, int *dimension) {
    file->time = define_coordinate(file, "time", NC_UNLIMITED, dimension);
    put_text(file, file->time, "long_name", about->time_name);
    put_text(file, file->time, "axis", "T");
    if (about->calendar) {
        put_text(file, file->time, "standard_name", "time");
        put_text(file, file->time, "units", choose_time_units(file, about).text);
        put_text(file, file->time, "calendar", "proleptic_gregorian");
    }
}

static const char *cf_unit(const char *unit) {
    return strcmp(unit, "US survey foot") == 0 ? "US_survey_foot" : unit;
}

static void define_axis(netcdf_file *file, const raster *about, int axis, int *dimension) {
    const grid_spec *cells = &about->cells;
    const int variable = file->axes[axis] =
        define_coordinate(file, about->axis_names[axis], (size_t)cells->grid.size[axis], dimension);
    if (axis < 3) {
        put_text(file, variable, "axis", (const char *[]){"X", "Y", "Z"}[axis]);
    }
    if (axis < 2 && about->degrees) {
        put_text(file, variable, "standard_name", axis ? "latitude" : "longitude");
        put_text(file, variable, "units", axis ? "degrees_north" : "degrees_east");
    } else if (axis < 2) {
        put_text(file, variable, "standard_name",
                 axis ? "projection_y_coordinate" : "projection_x_coordinate");
        if (*about->system->unit) {
            put_text(file, variable, "units", cf_unit(about->system->unit));
        }
    }
    /* GMT tells the registration from this and node_offset. */
    const double inset = cells->at_nodes ? 0 : 0.5;
    const double first = grid_coordinate(cells, axis, -inset);
    const double last = grid_coordinate(cells, axis, (double)cells->grid.size[axis] - 1 + inset);
    const double range[] = {fmin(first, last), fmax(first, last)};
    CALL(file, nc_put_att_double(file->id, variable, "actual_range", NC_DOUBLE, 2, range));
}

static void define_crs(netcdf_file *file, const raster *about, const char *name) {
    CALL(file, nc_def_var(file->id, name, NC_INT, 0, NULL, &file->mapping));
    const int variable = file->mapping;
    if (about->system->degrees) {
        put_text(file, variable, "grid_mapping_name", "latitude_longitude");
    }
    put_text(file, variable, "crs_wkt", about->system->wkt);
    put_text(file, variable, "spatial_ref", about->system->wkt); /* GDAL's older name */
    char transform[6 * DECIMAL_TEXT_SIZE], *end = transform;
    for (int i = 0; i < 6; i++) {
        end = format_double(end, about->cells.transform[i]);
        *end++ = i < 5 ? ' ' : '\0';
    }
    put_text(file, variable, "GeoTransform", transform);
}

static void define_all(netcdf_file *file, const raster *about) {
    int dimensions[1 + SCARP_MAX_DIMENSIONS], rank = 0;
    if (raster_has_time(about)) {
        define_time(file, about, &dimensions[rank++]);
    }
    for (int axis = about->cells.grid.dimensions - 1; axis >= 0; axis--) {
        define_axis(file, about, axis, &dimensions[rank++]);
    }
    const phrase mapping = free_name(file, "crs");
    if (about->system->wkt) {
        define_crs(file, about, mapping.text);
    }
    const nc_type type = about->type == SCARP_FLOAT32 ? NC_FLOAT : NC_DOUBLE;
    for (int channel = 0; channel < about->channels; channel++) {
        int *variable = &file->channels[channel];
        const phrase name = free_name(file, about->value_names[channel]);
        CALL(file, nc_def_var(file->id, name.text, type, rank, dimensions, variable));
        put_text(file, *variable, "long_name", about->value_names[channel]);
        put_number(file, *variable, "_FillValue", type, NAN);
        if (about->system->wkt) {
            put_text(file, *variable, "grid_mapping", mapping.text);
        }
    }
    phrase source = {""};
    phrase_add(&source, "Scarp %s, method %s", SCARP_VERSION, about->method);
    put_text(file, NC_GLOBAL, "Conventions", "CF-1.8");
    put_text(file, NC_GLOBAL, "source", source.text);
    put_number(file, NC_GLOBAL, "node_offset", NC_INT, !about->cells.at_nodes);
}

static void put_coordinates(netcdf_file *file, const grid_spec *cells, int axis) {
    const size_t length = (size_t)cells->grid.size[axis];
    for (size_t start = 0, count = 0; start < length; start += count) {
        double coords[COORDINATES_AT_ONCE];
        for (count = 0; count < COORDINATES_AT_ONCE && start + count < length; count++) {
            coords[count] = grid_coordinate(cells, axis, (double)(start + count));
        }
        CALL(file, nc_put_vara(file->id, file->axes[axis], &start, &count, coords));
    }
}

static outcome open_for_reserving(raster_writer *writer) {
    netcdf_file *file = writer->state;
    TRY(netcdf_flush(writer));
    file->descriptor = open(writer->out->draft[OUTPUT_MAIN], O_WRONLY);
    output_lock(file->descriptor);
    file->frames_begin = lseek(file->descriptor, 0, SEEK_END);
    return file->frames_begin < 0 ? output_failure(writer->out, NULL) : DONE;
}

/* Claims a frame's room first, or a full disk could leave a header that counts half a frame. */
static outcome reserve_frame(const raster_writer *writer, const block *whole) {
    const netcdf_file *file = writer->state;
    const off_t values = whole->cells * writer->about->channels;
    const off_t size = (off_t)(sizeof(double) + values * value_size(writer->about->type));
    errno = posix_fallocate(file->descriptor, file->frames_begin + whole->frame * size, size);
    return is_out_of_room(errno) ? output_failure(writer->out, NULL) : DONE;
}

static outcome open_netcdf(raster_writer *writer) {
    const raster *about = writer->about;
    netcdf_file *file = writer->state;
    TRY(prepare_netcdf(NULL));
    const double bytes = grid_cell_count(&about->cells) * (double)value_size(about->type);
    const int format = bytes < CLASSIC_VARIABLE_BYTES ? NC_64BIT_OFFSET : NC_NETCDF4;
    size_t buffer_bytes = BUFFER_BYTES;
    int old_fill = 0;
    CALL(file, nc__create(writer->out->draft[OUTPUT_MAIN], format, 0, &buffer_bytes, &file->id));
    CALL(file, nc_set_fill(file->id, NC_NOFILL, &old_fill));
    define_all(file, about);
    CALL(file, nc_enddef(file->id));
    if (about->system->wkt) {
        CALL(file, nc_put_vara(file->id, file->mapping, NULL, NULL, &(int){0}));
    }
    for (int axis = 0; axis < about->cells.grid.dimensions; axis++) {
        put_coordinates(file, &about->cells, axis);
    }
    return about->frames ? check(writer) : open_for_reserving(writer);
}

static outcome write_netcdf(raster_writer *writer, const block *part) {
    const raster *about = writer->about;
    netcdf_file *file = writer->state;
    size_t start[1 + SCARP_MAX_DIMENSIONS] = {(size_t)part->frame};
    size_t count[1 + SCARP_MAX_DIMENSIONS] = {1};
    if (!about->frames) {
        TRY(reserve_frame(writer, part));
    }
    int rank = raster_has_time(about);
    if (rank) {
        const double time = time_value(file, about, part->frame);
        CALL(file, nc_put_vara(file->id, file->time, start, count, &time));
    }
    for (int axis = about->cells.grid.dimensions - 1; axis >= 0; axis--, rank++) {
        start[rank] = (size_t)part->start[axis];
        count[rank] = (size_t)part->size[axis];
    }
    if (about->channels > 1 && part->cells > file->room) {
        free(writer->memory);
        writer->memory = malloc((size_t)part->cells * value_size(about->type));
        file->room = part->cells;
        if (!writer->memory) {
            return OUT_OF_MEMORY();
        }
    }
    for (int channel = 0; channel < about->channels; channel++) {
        if (about->channels > 1) {
            raster_copy_channel(about, part, 0, part->cells, channel, writer->memory);
        }
        CALL(file, nc_put_vara(file->id, file->channels[channel], start, count,
                               about->channels > 1 ? writer->memory : part->values));
    }
    return check(writer);
}

outcome netcdf_flush(raster_writer *writer) {
    netcdf_file *file = writer->state;
    CALL(file, nc_sync(file->id));
    return check(writer);
}

static outcome finish_netcdf(raster_writer *writer) {
    netcdf_file *file = writer->state;
    CALL(file, nc_sync(file->id)); /* closing can lose the error of the last write */
    CALL(file, nc_close(file->id));
    if (!writer->about->frames) {
        close(file->descriptor);
    }
    return check(writer);
}

const raster_format netcdf_format = {.extensions = {".nc"},
                                     .has_crs = true,
                                     .state_size = sizeof(netcdf_file),
                                     .prepare = prepare_netcdf,
                                     .open = open_netcdf,
                                     .write = write_netcdf,
                                     .finish = finish_netcdf};
