/* LAZ and COPC. Their points are compressed in chunks, so workers can each decode a share. */
#include <errno.h>
#include <string.h>

#include "common/span.h"
#include "read/common/binary.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "read/las/las.h"
#include "read/las/laszip.h"
#include "read/las/worker.h"
#include "text/buffer.h"

#define MAX_SHARES 64
#define EMPTY_CHUNKS_SIZE 32 /* bounds the bytes of a table of no chunks, and of its position */
#define VARIABLE_CHUNKS UINT32_MAX

enum { COMPRESSOR = 0, CHUNK_SIZE = 12, ITEM_COUNT = 32, ITEMS = 34, ITEM_SIZE = 6, UNCHUNKED = 1 };

typedef struct laz_file {
    span bytes;
    const las_decoder *decoder;
    size_t points_end;
    bool has_table;      /* of the chunks, at `points_end` */
    uint64_t share_step; /* a share starts at a multiple of this */
} laz_file;

typedef struct laz_progress {
    uint64_t next;
    bool has_more;
    laszip_refusal refusal;
} laz_progress;

typedef struct laz_share {
    const point_reader *work;
    const laz_file *file;
    uint64_t end;
    worker child;
    laz_progress progress;
    batch rows;
} laz_share;

static bool describes_points(const buffer *compression, const las_header *header) {
    if (compression->size < ITEMS) {
        return false;
    }
    const size_t items = load_little(compression->data + ITEM_COUNT, 2);
    size_t size = 0;
    for (size_t i = 0; i < items && ITEMS + (i + 1) * ITEM_SIZE <= compression->size; i++) {
        size += load_little(compression->data + ITEMS + i * ITEM_SIZE + 2, 2);
    }
    return size == header->record_size;
}

/* The points start with the position of the table of chunks, which follows them. A writer that
 * could not seek puts the position at the end of the file, and one that was stopped has no table.
 */
static bool find_chunks(const reporter *report, const buffer *compression, laz_file *file) {
    const las_header *header = file->decoder->header;
    const size_t size = span_length(file->bytes), first_chunk = header->points_start + 8;
    if (!describes_points(compression, header)) {
        return FAIL(report, "the record that describes its compression is missing or corrupt");
    }
    file->points_end = size;
    file->share_step = header->count;
    if (load_little(compression->data + COMPRESSOR, 2) == UNCHUNKED) {
        return true;
    }
    uint64_t table =
        size >= first_chunk ? load_little(file->bytes.begin + first_chunk - 8, 8) : size;
    table = table == UINT64_MAX ? load_little(file->bytes.end - 8, 8) : table;
    const uint64_t chunk_size = load_little(compression->data + CHUNK_SIZE, 4);
    if (table == header->points_start && chunk_size != VARIABLE_CHUNKS) {
        return true;
    }
    if (table < first_chunk || table > size - 8) {
        return FAIL(report, "the file is truncated or corrupt: its compressed points have no end");
    }
    const uint64_t chunks = load_little(file->bytes.begin + table + 4, 4);
    if (!chunk_size || chunks > table - first_chunk + 1) {
        return FAIL(report, "the table of its compressed chunks is corrupt");
    }
    if (header->count > chunks * chunk_size) {
        return FAIL(report, "the header claims %llu points but the file holds at most %llu",
                    (unsigned long long)header->count, (unsigned long long)(chunks * chunk_size));
    }
    file->points_end = table;
    file->has_table = true;
    file->share_step = chunk_size == VARIABLE_CHUNKS ? header->count : chunk_size;
    return true;
}

static void decode_share(void *context) {
    laz_share *share = context;
    const laz_file *file = share->file;
    laz_progress *progress = &share->progress;
    laszip_cursor *cursor = laszip_cursor_open(file->bytes, file->points_end, file->decoder->header,
                                               progress->next, &progress->refusal);
    double record[READ_MAX_COLUMNS];
    for (las_point point; cursor && progress->next < share->end && !batch_failed(&share->rows) &&
                          laszip_cursor_next(cursor, &point);
         progress->next++) {
        batch_take_record(&share->rows, share->work, record,
                          las_fill_record(file->decoder, &point, record));
    }
    progress->has_more = cursor && file->has_table && laszip_cursor_has_more(cursor);
    laszip_cursor_close(cursor);
}

static worker_result result_of(laz_share *share) {
    return (worker_result){&share->rows, &share->progress, sizeof share->progress};
}

static bool append_share(point_reader *work, laz_share *share) {
    const reporter *report = &work->report;
    const laz_progress *progress = &share->progress;
    const uint64_t total = share->file->decoder->header->count;
    if (!worker_receive(&share->child, result_of(share))) {
        return batch_failed(&share->rows)
                   ? FAIL_MEMORY(report)
                   : FAIL(report, "LASzip stopped within its points, which seem to be corrupt");
    }
    if (*progress->refusal.text) {
        return FAIL(report, "LASzip cannot read it: %.150s", progress->refusal.text);
    }
    if (progress->next == total && progress->has_more) {
        return fail_uncounted(report, total);
    }
    return reader_append(work, &share->rows) &&
           (progress->next == share->end || fail_truncated(report, total, progress->next));
}

static bool read_shares(point_reader *work, const laz_file *file) {
    const uint64_t total = file->decoder->header->count;
    const uint64_t steps = (total - 1) / file->share_step + 1;
    uint64_t count =
        reader_threads(work) < MAX_SHARES ? (uint64_t)reader_threads(work) : MAX_SHARES;
    count = count < steps ? count : steps;
    laz_share shares[MAX_SHARES];
    bool ok = true;
    for (uint64_t i = 0; i < count; i++) {
        const uint64_t end = i + 1 < count ? steps * (i + 1) / count * file->share_step : total;
        shares[i] = (laz_share){
            .work = work, .file = file, .end = end, .progress.next = i ? shares[i - 1].end : 0};
        ok = ok &&
             (worker_start(&shares[i].child, decode_share, &shares[i], result_of(&shares[i])) ||
              FAIL(&work->report, "cannot start a process for LASzip: %s", strerror(errno)));
    }
    for (uint64_t i = 0; i < count; i++) {
        ok = ok && append_share(work, &shares[i]);
        worker_end(&shares[i].child);
        batch_free(&shares[i].rows);
    }
    return ok;
}

bool laz_read_points(point_reader *work, span bytes, const las_metadata *metadata,
                     const las_decoder *decoder) {
    laz_file file = {.bytes = bytes, .decoder = decoder};
    if (!decoder->header->count) {
        const las_header *header = decoder->header;
        const uint64_t end = header->points_end ? header->points_end : span_length(bytes);
        return end <= header->points_start + EMPTY_CHUNKS_SIZE || fail_uncounted(&work->report, 0);
    }
    if (!find_chunks(&work->report, &metadata->compression, &file)) {
        return false;
    }
    const char *failure = laszip_load();
    if (failure) {
        return FAIL(
            &work->report,
            "reading LAZ needs LASzip (%s). Install micromamba or conda and run ./dev "
            "build, which fetches it; or install laszip and build with -DLASzip_ROOT=PREFIX",
            failure);
    }
    return read_shares(work, &file);
}
