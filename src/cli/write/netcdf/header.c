/* The variables and attributes of the CF conventions. */
#include <ctype.h>
#include <math.h>
#include <string.h>

#include "geo/grid_spec.h"
#include "rules/column_names.h"
#include "text/decimal.h"
#include "write/netcdf/file.h"
#include "write/netcdf/grid_mapping.h"

enum { DEFLATE_LEVEL = 4, ZSTD_FILTER = 32015, ZSTD_LEVEL = 3 };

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

static void mark_as_time(netcdf_file *file, int variable, const char *units) {
    put_text(file, variable, "axis", "T");
    put_text(file, variable, "standard_name", "time");
    put_text(file, variable, "units", units);
    put_text(file, variable, "calendar", "proleptic_gregorian");
}

static void define_time(netcdf_file *file, const raster *about, int *dimension) {
    file->time = define_coordinate(file, "time", NC_UNLIMITED, dimension);
    put_text(file, file->time, "long_name", about->time_name);
    if (about->calendar) {
        mark_as_time(file, file->time, choose_time_units(file, about).text);
    } else {
        put_text(file, file->time, "axis", "T");
    }
}

static const char *cf_unit(const char *unit) {
    return strcmp(unit, "US survey foot") == 0 ? "US_survey_foot" : unit;
}

static void mark_as_vertical(netcdf_file *file, int variable, const raster *about) {
    const span name = span_of(about->axis_names[2]);
    const bool depth = name_matches(name, span_of("depth"), MATCH_FIRST_WORDS);
    put_text(file, variable, "axis", "Z");
    if (depth || names_height(name)) {
        put_text(file, variable, "positive", depth ? "down" : "up");
    }
    /* Unscaled, distances have taken it to be in the unit of the ground. */
    const crs *system = about->system;
    const bool metres = about->scale[2] == 1 && (about->degrees || strcmp(system->unit, "m") == 0);
    if (*system->height_unit || metres) {
        put_text(file, variable, "units",
                 *system->height_unit ? cf_unit(system->height_unit) : "m");
        if (depth) {
            put_text(file, variable, "standard_name", "depth");
        }
    }
}

static void define_axis(netcdf_file *file, const raster *about, int axis, int *dimension) {
    const int variable = file->axes[axis] = define_coordinate(
        file, about->axis_names[axis], (size_t)about->cells.grid.size[axis], dimension);
    if (about->date_axes >> axis & 1) {
        mark_as_time(file, variable, "days since 1970-01-01");
        return;
    }
    /* In any other unit, or none, GDAL would take X for a longitude, and move 200 to -160. */
    if (axis < 2 && (about->degrees || strcmp(about->system->unit, "m") == 0)) {
        put_text(file, variable, "axis", axis ? "Y" : "X");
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
    } else if (axis == 2 && names_height_in_metres(span_of(about->axis_names[2]))) {
        mark_as_vertical(file, variable, about);
    }
}

static void define_crs(netcdf_file *file, const raster *about, const char *name) {
    CALL(file, nc_def_var(file->id, name, NC_INT, 0, NULL, &file->mapping));
    const int variable = file->mapping;
    const grid_mapping mapping = grid_mapping_of(about->system->wkt);
    if (mapping.name) {
        put_text(file, variable, "grid_mapping_name", mapping.name);
    }
    for (const mapping_parameter *next = mapping.parameters; mapping.name && next->name; next++) {
        CALL(file, nc_put_att_double(file->id, variable, next->name, NC_DOUBLE, (size_t)next->count,
                                     next->values));
    }
    if (mapping.name && mapping.approximate) {
        put_text(
            file, variable, "comment",
            "CF lacks this projection, so these parameters give a similar one; crs_wkt is exact");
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

static nc_type type_of(const raster *about) {
    if (about->stored.integer_bytes) {
        return about->stored.integer_bytes == 2 ? NC_SHORT : NC_INT;
    }
    return about->type == SCARP_FLOAT32 ? NC_FLOAT : NC_DOUBLE;
}

int netcdf_chunk_side(const raster *about, int axis) {
    const bool tiled = about->stored.compress && axis < 2 && axis < about->cells.grid.dimensions;
    return tiled ? raster_tile_side(about) : 1;
}

static void compress(netcdf_file *file, const raster *about, int variable, int rank) {
    size_t chunk[1 + SCARP_MAX_DIMENSIONS] = {1};
    for (int axis = 0; axis < about->cells.grid.dimensions; axis++) {
        chunk[rank - 1 - axis] =
            (size_t)fmin(netcdf_chunk_side(about, axis), (double)about->cells.grid.size[axis]);
    }
    const bool deflates = about->stored.compress == COMPRESS_DEFLATE;
    CALL(file, nc_def_var_chunking(file->id, variable, NC_CHUNKED, chunk));
    CALL(file, nc_set_var_chunk_cache(file->id, variable, 0, 1, 1)); /* each is written once */
    CALL(file, nc_def_var_deflate(file->id, variable, true, deflates, DEFLATE_LEVEL));
    if (!deflates) {
        CALL(file, nc_def_var_filter(file->id, variable, ZSTD_FILTER, 1, &(unsigned){ZSTD_LEVEL}));
    }
}

static void put_range(netcdf_file *file, const raster *about, int channel) {
    CALL(file, nc_put_att_double(file->id, file->channels[channel], "actual_range", type_of(about),
                                 2, file->ranges[channel]));
}

static void define_channel(netcdf_file *file, const raster *about, int channel, int rank,
                           const int *dimensions) {
    int *variable = &file->channels[channel];
    const phrase name = free_name(file, about->value_names[channel]);
    CALL(file, nc_def_var(file->id, name.text, type_of(about), rank, dimensions, variable));
    if (about->stored.compress) {
        compress(file, about, *variable, rank);
    }
    put_text(file, *variable, "long_name", about->value_names[channel]);
    if (*raster_unit(about, channel)) {
        put_text(file, *variable, "units", cf_unit(raster_unit(about, channel)));
    }
    put_number(file, *variable, "_FillValue", type_of(about), raster_nodata(about));
    if (about->frames) { /* its room in the header */
        put_range(file, about, channel);
    }
    file->ranges[channel][0] = INFINITY;
    file->ranges[channel][1] = -INFINITY;
}

void netcdf_define(netcdf_file *file, const raster *about) {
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
    for (int channel = 0; channel < about->channels; channel++) {
        define_channel(file, about, channel, rank, dimensions);
        if (about->system->wkt) {
            put_text(file, file->channels[channel], "grid_mapping", mapping.text);
        }
    }
    phrase source = {""}, title = {""};
    phrase_add(&source, "Scarp %s, method %s", SCARP_VERSION, about->method);
    phrase_add(&title, "%.200s%s", about->value_names[0], about->channels > 1 ? " and others" : "");
    put_text(file, NC_GLOBAL, "Conventions", "CF-1.8");
    put_text(file, NC_GLOBAL, "title", title.text);
    put_text(file, NC_GLOBAL, "source", source.text);
    put_text(file, NC_GLOBAL, "history", "Gridded by Scarp from scattered samples");
    put_number(file, NC_GLOBAL, "node_offset", NC_INT, !about->cells.at_nodes); /* for GMT */
}

void netcdf_put_ranges(netcdf_file *file, const raster *about) {
    for (int channel = 0; channel < about->channels; channel++) {
        if (file->ranges[channel][0] <= file->ranges[channel][1]) {
            put_range(file, about, channel);
        } else {
            CALL(file, nc_redef(file->id));
            CALL(file, nc_del_att(file->id, file->channels[channel], "actual_range"));
            CALL(file, nc_enddef(file->id));
        }
    }
}
