/* LAZ and COPC. Their points are compressed in chunks, so workers can take turns to decode a piece.
 */
#define _DEFAULT_SOURCE /* madvise */
#include <errno.h>
#include <fcntl.h>
#include <string.h>
#include <sys/mman.h>
#include <unistd.h>

#include "common/span.h"
#include "read/common/binary.h"
#include "read/common/reader.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "read/las/las.h"
#include "read/las/laszip.h"
#include "read/las/worker.h"
#include "text/buffer.h"

#define MAX_WORKERS 64
#define CHUNKS_IN_MEMORY 64  /* while their points are counted */
#define EMPTY_CHUNKS_SIZE 32 /* bounds the bytes of a table of no chunks, and of its position */
#define VARIABLE_CHUNKS UINT32_MAX
#define VARIABLE_PIECE 500000 /* long, as the start of its first chunk is decoded in vain */

enum { COMPRESSOR = 0, CHUNK_SIZE = 12, ITEM_COUNT = 32, ITEMS = 34, ITEM_SIZE = 6 };
enum { UNCHUNKED = 1, LAYERED = 3 }; /* compressors */

typedef struct laz_file {
    span bytes;
    las_decoder *decoder;
    size_t points_end;
    bool has_table; /* of the chunks, at `points_end` */
    bool is_mapped;
    uint64_t chunk_size; /* 0 unless one can be found by its first point */
    uint64_t piece_size, workers;
    unsigned fields; /* to decode: a bit for each las_field */
} laz_file;

typedef struct laz_progress {
    uint64_t next;
    bool has_more;
    laszip_refusal refusal;
} laz_progress;

typedef struct laz_task {
    const point_reader *work;
    const laz_file *file;
    uint64_t first; /* point */
} laz_task;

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
    file->chunk_size = chunk_size == VARIABLE_CHUNKS ? 0 : chunk_size;
    return true;
}

/* Or memory would grow with the file. */
static void release_pages(const laz_file *file) {
    if (file->is_mapped) {
        madvise((void *)file->bytes.begin, span_length(file->bytes), MADV_DONTNEED);
    }
}

/* A chunk in layers has its first point, its count of points, the size of each layer, and the
 * layers. Returns false unless such chunks fill the room for points. */
static bool count_layered_points(const laz_file *file, uint64_t *count) {
    static const size_t standard_layers[] = {9, 10, 11, 10, 12};
    const las_header *header = file->decoder->header;
    const size_t layers = standard_layers[header->format - LAS_FIRST_WIDE_FORMAT] +
                          header->record_size - las_standard_size(header->format);
    const size_t preamble = header->record_size + 4 + 4 * layers;
    uint64_t at = header->points_start + 8;
    *count = 0;
    for (uint64_t chunk = 1; at + preamble <= file->points_end; at += preamble, chunk++) {
        const char *numbers = file->bytes.begin + at + header->record_size;
        *count += load_little(numbers, 4);
        for (size_t layer = 1; layer <= layers; layer++) {
            at += load_little(numbers + 4 * layer, 4);
        }
        if (chunk % CHUNKS_IN_MEMORY == 0) {
            release_pages(file);
        }
    }
    return at == file->points_end;
}

/* Layers that no column needs are skipped, but only once the count is known to be right: otherwise
 * just the end of some layer could show that there are too few points. */
static bool choose_layers(const point_reader *work, const buffer *compression, laz_file *file) {
    const las_header *header = file->decoder->header;
    uint64_t held = 0;
    file->fields = ~0U;
    if (!file->has_table || header->format < LAS_FIRST_WIDE_FORMAT ||
        load_little(compression->data + COMPRESSOR, 2) != LAYERED ||
        !count_layered_points(file, &held)) {
        return true;
    }
    if (held != header->count) {
        return held < header->count ? fail_truncated(&work->report, header->count, held)
                                    : fail_uncounted(&work->report, header->count);
    }
    file->fields = 0;
    for (int column = 0; column < work->columns.count; column++) {
        file->fields |= (unsigned)reader_uses_column(work, column)
                        << (column < LAS_LATER_FIELDS ? column : LAS_LATER_FIELDS);
    }
    return true;
}

static uint64_t end_of_piece(const laz_file *file, uint64_t first) {
    const uint64_t total = file->decoder->header->count;
    return total - first > file->piece_size ? first + file->piece_size : total;
}

static void decode_piece(const laz_task *task, laszip_cursor *cursor, laz_progress *progress,
                         batch *rows) {
    const uint64_t end = end_of_piece(task->file, progress->next);
    double record[READ_MAX_COLUMNS];
    for (las_point point;
         progress->next < end && !batch_failed(rows) && laszip_cursor_next(cursor, &point);
         progress->next++) {
        batch_take_record(rows, task->work, record,
                          las_fill_record(task->file->decoder, &point, record));
    }
    progress->has_more = task->file->has_table && laszip_cursor_has_more(cursor);
}

/* After a piece that falls short, the worker is ended. */
static void decode_pieces(void *context, int pipe) {
    const laz_task *task = context;
    const laz_file *file = task->file;
    const las_header *header = file->decoder->header;
    laz_progress progress = {0};
    batch rows = {0};
    laszip_cursor *cursor =
        laszip_cursor_open(file->bytes, file->points_end, header, file->fields, &progress.refusal);
    for (uint64_t first = task->first; first < header->count;
         first += file->workers * file->piece_size) {
        const bool placed = cursor && (progress.next == first || laszip_cursor_seek(cursor, first));
        progress.next = first;
        if (placed) {
            decode_piece(task, cursor, &progress, &rows);
        }
        if (!worker_send(pipe, (worker_result){&rows, &progress, sizeof progress})) {
            break;
        }
        batch_clear(&rows);
        release_pages(file);
    }
    batch_free(&rows);
    laszip_cursor_close(cursor);
}

static bool append_piece(point_reader *work, const laz_file *file, const worker *child,
                         uint64_t first, batch *rows) {
    const reporter *report = &work->report;
    const uint64_t total = file->decoder->header->count;
    laz_progress progress;
    if (!worker_receive(child, (worker_result){rows, &progress, sizeof progress})) {
        return batch_failed(rows)
                   ? FAIL_MEMORY(report)
                   : FAIL(report, "LASzip stopped within its points, which seem to be corrupt");
    }
    if (*progress.refusal.text) {
        return FAIL(report, "LASzip cannot read it: %.150s", progress.refusal.text);
    }
    if (progress.next == total && progress.has_more) {
        return fail_uncounted(report, total);
    }
    return reader_append(work, rows) && (progress.next == end_of_piece(file, first) ||
                                         fail_truncated(report, total, progress.next));
}

static bool read_pieces(point_reader *work, laz_file *file) {
    const uint64_t total = file->decoder->header->count, chunk = file->chunk_size;
    file->piece_size = chunk             ? (LAS_PIECE + chunk - 1) / chunk * chunk
                       : file->has_table ? VARIABLE_PIECE
                                         : LAS_PIECE;
    const uint64_t pieces = (total - 1) / file->piece_size + 1;
    file->workers = !file->has_table                     ? 1
                    : reader_threads(work) < MAX_WORKERS ? (uint64_t)reader_threads(work)
                                                         : MAX_WORKERS;
    file->workers = file->workers < pieces ? file->workers : pieces;
    worker children[MAX_WORKERS] = {0};
    bool ok = true;
    for (uint64_t i = 0; ok && i < file->workers; i++) {
        ok = worker_start(&children[i], decode_pieces,
                          &(laz_task){work, file, i * file->piece_size}) ||
             FAIL(&work->report, "cannot start a process for LASzip: %s", strerror(errno));
    }
    batch rows = {0};
    for (uint64_t piece = 0; ok && piece < pieces; piece++) {
        ok = append_piece(work, file, &children[piece % file->workers], piece * file->piece_size,
                          &rows);
        if (ok) {
            las_feed_sink(work, &file->decoder->rows_fed);
        }
    }
    batch_free(&rows);
    for (uint64_t i = 0; i < file->workers; i++) {
        worker_end(&children[i]);
    }
    return ok;
}

static bool read_bytes(point_reader *work, const las_metadata *metadata, laz_file *file) {
    const las_header *header = file->decoder->header;
    if (!header->count) {
        const uint64_t end = header->points_end ? header->points_end : span_length(file->bytes);
        return end <= header->points_start + EMPTY_CHUNKS_SIZE || fail_uncounted(&work->report, 0);
    }
    if (!find_chunks(&work->report, &metadata->compression, file) ||
        !choose_layers(work, &metadata->compression, file)) {
        return false;
    }
    const char *failure = laszip_load();
    if (failure) {
        return FAIL(&work->report, "reading LAZ needs LASzip: %s", failure);
    }
    return read_pieces(work, file);
}

bool laz_read_points(point_reader *work, const input *in, span contents,
                     const las_metadata *metadata, las_decoder *decoder) {
    if (in->size < 0) {
        return read_bytes(work, metadata, &(laz_file){.bytes = contents, .decoder = decoder});
    }
    const int descriptor = open(in->path, O_RDONLY | O_CLOEXEC);
    char *bytes = mmap(NULL, (size_t)in->size, PROT_READ, MAP_PRIVATE, descriptor, 0);
    const int error = errno;
    if (descriptor >= 0) {
        close(descriptor);
    }
    if (bytes == MAP_FAILED) {
        return FAIL(&work->report, "cannot read it: %s", strerror(error));
    }
    laz_file file = {.bytes = {bytes, bytes + in->size}, .decoder = decoder, .is_mapped = true};
    const bool ok = read_bytes(work, metadata, &file);
    munmap(bytes, (size_t)in->size);
    return ok;
}
