/* The variable-length records, before the points and after them. */
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/binary.h"
#include "read/common/gdal_readers.h"
#include "read/common/input.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "read/las/las.h"
#include "text/buffer.h"

enum { USER = 2, USER_SIZE = 16, RECORD_ID = 18, LENGTH = 20, DESCRIPTION_SIZE = 32 };

static buffer *place_for(las_metadata *metadata, const char *head) {
    const struct {
        const char *user;
        unsigned id;
        buffer *place;
    } known[] = {{"LASF_Projection", 2112, &metadata->wkt},
                 {"LASF_Projection", 34735, &metadata->geokeys},
                 {"LASF_Projection", 34736, &metadata->geodoubles},
                 {"LASF_Projection", 34737, &metadata->geotext},
                 {"LASF_Spec", 4, &metadata->extra_fields},
                 {"laszip encoded", 22204, &metadata->compression}};
    for (int i = 0; i < LENGTH_OF(known); i++) {
        if (strncmp(head + USER, known[i].user, USER_SIZE) == 0 &&
            load_little(head + RECORD_ID, 2) == known[i].id) {
            return known[i].place;
        }
    }
    return NULL;
}

static size_t head_size(int length_size) { return LENGTH + (size_t)length_size + DESCRIPTION_SIZE; }

static bool take_record(input *in, int length_size, las_metadata *metadata) {
    const char *what = "a variable-length record";
    if (!input_require(in, head_size(length_size), what)) {
        return false;
    }
    const uint64_t length = load_little(in->window.begin + LENGTH, length_size);
    buffer *place = place_for(metadata, in->window.begin);
    input_advance(in, head_size(length_size));
    if (place) {
        if (length > READ_MAX_LINE) {
            return FAIL(in->report, "%s is longer than the limit of %d bytes", what, READ_MAX_LINE);
        }
        if (!input_require(in, length, what)) {
            return false;
        }
        const span contents = {in->window.begin, in->window.begin + length};
        if (place != &metadata->extra_fields || !las_continues_fields(place, contents)) {
            place->size = 0;
        }
        buffer_append(place, in->window.begin, length);
        if (place->failed) {
            return FAIL_MEMORY(in->report);
        }
    }
    return input_skip(in, length, what);
}

bool las_read_metadata(input *in, const las_header *header, las_metadata *metadata) {
    input_advance(in, header->size);
    for (uint64_t done = 0; done < header->record_count; done++) {
        const uint64_t room = header->points_start - (uint64_t)in->position;
        if (room >= head_size(2) && !input_require(in, head_size(2), "its header")) {
            return false;
        }
        if (room < head_size(2) ||
            load_little(in->window.begin + LENGTH, 2) > room - head_size(2)) {
            metadata->lost_records = room >= head_size(2);
            report_warning(in->report,
                           "the header claims %llu variable-length records, but only %llu fit "
                           "before the points",
                           (unsigned long long)header->record_count, (unsigned long long)done);
            break;
        }
        if (!take_record(in, 2, metadata)) {
            return false;
        }
    }
    return input_skip(in, header->points_start - (uint64_t)in->position, "its header");
}

bool las_read_extended_metadata(input *in, const las_header *header, las_metadata *metadata) {
    if (!header->extended_count) {
        return true;
    }
    if (header->extended_start < (uint64_t)in->position) {
        metadata->lost_records = true;
        return true;
    }
    bool ok = input_skip(in, header->extended_start - (uint64_t)in->position, "its points");
    for (uint64_t done = 0; ok && done < header->extended_count; done++) {
        ok = take_record(in, 8, metadata);
    }
    return ok;
}

static span contents_of(const buffer *bytes) {
    return bytes->size ? (span){bytes->data, bytes->data + bytes->size} : span_of("");
}

static char *crs_of_wkt(const gdal_readers *gdal, span text) {
    char *wkt = strndup(text.begin, span_length(text));
    if (wkt && !gdal->is_crs(wkt)) {
        free(wkt);
        return NULL;
    }
    return wkt;
}

bool las_set_crs(point_reader *work, const las_header *header, const las_metadata *metadata) {
    const span wkt = span_trim(contents_of(&metadata->wkt));
    const geokeys keys = {contents_of(&metadata->geokeys), contents_of(&metadata->geodoubles),
                          contents_of(&metadata->geotext)};
    const bool has_keys = span_length(keys.directory) > GEOKEY_SIZE;
    if (span_is_empty(wkt) && !has_keys) {
        return !metadata->lost_records ||
               reader_lacks_crs(work, "the header misplaces records that may hold its CRS");
    }
    const gdal_readers *gdal = reader_load_gdal(work);
    if (!gdal) {
        return false;
    }
    char *crs = header->prefers_wkt ? crs_of_wkt(gdal, wkt) : NULL;
    bool corrupt = !span_is_empty(wkt);
    crs = !crs && has_keys ? gdal->crs_of_geokeys(&keys, &corrupt) : crs;
    crs = !crs && !header->prefers_wkt ? crs_of_wkt(gdal, wkt) : crs;
    if (!crs) {
        return !corrupt || reader_lacks_crs(work, "its CRS is incomplete or corrupt");
    }
    const bool ok = reader_set_crs(work, crs);
    free(crs);
    return ok;
}

void las_metadata_free(las_metadata *metadata) {
    buffer_free(&metadata->wkt);
    buffer_free(&metadata->geokeys);
    buffer_free(&metadata->geodoubles);
    buffer_free(&metadata->geotext);
    buffer_free(&metadata->extra_fields);
    buffer_free(&metadata->compression);
}
