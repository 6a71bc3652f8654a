#include "read/las/las.h"

/* A sink is only given files on disk, whose length has been checked. */
static bool read_pieces(point_reader *work, input *in, record_format records,
                        las_decoder *decoder) {
    for (uint64_t left = records.count; left; left -= records.count) {
        records.count = work->request->sink && left > LAS_PIECE ? LAS_PIECE : left;
        if (!read_records(work, in, &records)) {
            return false;
        }
        las_feed_sink(work, &decoder->rows_fed);
    }
    return true;
}

/* The header of a recording that was cut short may count too few points, or none. */
static bool read_plain_points(point_reader *work, input *in, las_decoder *decoder) {
    const las_header *header = decoder->header;
    record_format records = {header->count, header->record_size, las_decode_record, decoder, NULL};
    const uint64_t end =
        header->points_end || in->size < 0 ? header->points_end : (uint64_t)in->size;
    const uint64_t held =
        end > header->points_start ? (end - header->points_start) / records.size : 0;
    if (end && held < records.count) {
        return fail_truncated(&work->report, records.count, held);
    }
    if (held && !records.count) {
        report_warning(&work->report,
                       "the header claims no points; reading the %llu that follow it",
                       (unsigned long long)held);
        records.count = held;
    }
    if (!read_pieces(work, in, records, decoder) || !input_fill(in, records.size)) {
        return false;
    }
    const bool more = end ? held > records.count : span_length(in->window) >= records.size;
    return !more || fail_uncounted(&work->report, records.count);
}

static bool read_parts(point_reader *work, input *in, las_metadata *metadata,
                       las_decoder *decoder) {
    const las_header *header = decoder->header;
    const span file = in->window;
    work->filters_applied = true;
    return las_make_filter(&work->report, &decoder->filter) &&
           las_read_metadata(in, header, metadata) && las_list_columns(work, metadata, decoder) &&
           reader_start_file(work) &&
           (header->compressed ? laz_read_points(work, in, file, metadata, decoder)
                               : read_plain_points(work, in, decoder)) &&
           las_read_extended_metadata(in, header, metadata) && las_set_crs(work, header, metadata);
}

bool read_las(point_reader *work, input *in) {
    las_header header;
    /* Compressed points are read out of order. */
    if (!las_read_header(in, &header) ||
        (header.compressed && in->size < 0 && !input_fill(in, SIZE_MAX))) {
        return false;
    }
    las_metadata metadata = {0};
    las_decoder decoder = {.header = &header, .rows_fed = work->rows.rows};
    const bool ok = read_parts(work, in, &metadata, &decoder);
    buffer_free(&decoder.extra_fields);
    las_metadata_free(&metadata);
    return ok;
}
