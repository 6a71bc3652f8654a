/* NetCDF by the CF conventions: a variable for each channel, over ([time,] ..., y, x). The classic
 * 64-bit format is used where it can be, since a file in it is valid after every flush. */
#include "write/netcdf/netcdf.h"

#include <errno.h>
#include <fcntl.h>
#include <math.h>
#include <stdlib.h>
#include <unistd.h>

#include "geo/grid_spec.h"
#include "write/common/output.h"
#include "write/common/values.h"
#include "write/netcdf/file.h"

#define CLASSIC_VARIABLE_BYTES 4e9
enum { BUFFER_BYTES = 1 << 16, COORDINATES_AT_ONCE = 1024 };

netcdf_api nc;

SCARP_DEFINE_LOADER(load_netcdf, nc, NETCDF_FUNCTIONS, SCARP_NETCDF_FILES)

static outcome prepare_netcdf(void *unused) {
    (void)unused;
    return load_netcdf()->handle ? DONE : FAILURE("cannot load NetCDF: %s", load_netcdf()->failure);
}

static outcome check(const raster_writer *writer) {
    const netcdf_file *file = writer->state;
    if (file->status == NC_ENOFILTER) {
        return output_failure(writer->out,
                              "this NetCDF library lacks zstd; give --compress deflate");
    }
    if (file->status == NC_EHDFERR && is_out_of_room(errno)) {
        return output_failure(writer->out, NULL);
    }
    return file->status ? output_failure(writer->out, nc.nc_strerror(file->status)) : DONE;
}

static double time_value(const netcdf_file *file, const raster *about, int64_t frame) {
    const double time =
        about->times ? about->times[frame] : (double)(frame + about->skipped_frames);
    return about->calendar ? round((time - file->epoch) * file->ticks) : time;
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
    const double bytes = grid_cell_count(&about->cells) * (double)raster_stored_size(about);
    const int format =
        bytes < CLASSIC_VARIABLE_BYTES && !about->stored.compress ? NC_64BIT_OFFSET : NC_NETCDF4;
    size_t buffer_bytes = BUFFER_BYTES;
    int old_fill = 0;
    CALL(file, nc__create(writer->out->draft[OUTPUT_MAIN], format, 0, &buffer_bytes, &file->id));
    CALL(file, nc_set_fill(file->id, NC_NOFILL, &old_fill));
    netcdf_define(file, about);
    CALL(file, nc_enddef(file->id));
    if (about->system->wkt) {
        CALL(file, nc_put_vara(file->id, file->mapping, NULL, NULL, &(int){0}));
    }
    for (int axis = 0; axis < about->cells.grid.dimensions; axis++) {
        put_coordinates(file, &about->cells, axis);
    }
    return about->frames ? check(writer) : open_for_reserving(writer);
}

static void widen_range(const raster *about, const block *part, int channel, double range[2]) {
    const double nodata = raster_nodata(about);
    double low = range[0], high = range[1];
    for (int64_t cell = 0; cell < part->cells; cell++) {
        const double value = value_at(part->values, about->type, cell * about->channels + channel);
        low = value < low && value != nodata ? value : low;
        high = value > high && value != nodata ? value : high;
    }
    range[0] = low;
    range[1] = high;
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
    const bool packs = about->channels > 1 || about->stored.integer_bytes;
    if (packs && part->cells > file->room) {
        free(writer->memory);
        writer->memory = malloc((size_t)part->cells * raster_stored_size(about));
        file->room = part->cells;
        if (!writer->memory) {
            return OUT_OF_MEMORY();
        }
    }
    for (int channel = 0; channel < about->channels; channel++) {
        if (about->frames) {
            widen_range(about, part, channel, file->ranges[channel]);
        }
        if (packs) {
            raster_pack(about, part, channel, part->cells, about->channels, writer->memory);
        }
        CALL(file, nc_put_vara(file->id, file->channels[channel], start, count,
                               packs ? writer->memory : part->values));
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
    if (writer->about->frames) {
        netcdf_put_ranges(file, writer->about);
    }
    CALL(file, nc_sync(file->id)); /* closing can lose the error of the last write */
    CALL(file, nc_close(file->id));
    if (!writer->about->frames) {
        close(file->descriptor);
    }
    return check(writer);
}

const raster_format netcdf_format = {.extensions = {".nc"},
                                     .compresses = true,
                                     .has_crs = true,
                                     .state_size = sizeof(netcdf_file),
                                     .tile_side = netcdf_chunk_side,
                                     .prepare = prepare_netcdf,
                                     .open = open_netcdf,
                                     .write = write_netcdf,
                                     .finish = finish_netcdf};
