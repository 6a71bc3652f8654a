/* Records a block's packets, and plays them back in later frames. */
#ifndef SCARP_CPU_SIMD_SEARCH_PACKET_CACHE_H
#define SCARP_CPU_SIMD_SEARCH_PACKET_CACHE_H

#include "cpu/simd/search/cull_packet.h"
#include "cpu/simd/search/driver.h"

/* With lists longer than this the search is a small part of the work, and the cache a large one. */
enum { LONGEST_CACHED_LIST = 256 };

/* Each packet is a header; its radii, queries and rows; its list, unless that is the last packet's;
 * and if it is far, its gap and excesses. */
typedef struct cached_packet {
    double unit;
    int16_t size;
    int8_t count;
    bool is_far, has_list;
} cached_packet;

typedef struct recorder {
    char *packets; /* NULL to measure */
    int64_t bytes;
    bool given_up;
    int last_size;
    culled_list last;
} recorder;

SCARP_MATH void keep(recorder *r, const void *data, size_t bytes) {
    if (r->packets) {
        memcpy(r->packets + r->bytes, data, bytes);
    }
    r->bytes += (int64_t)bytes;
}

/* Vectors start at a multiple of their size, and so do blocks. */
SCARP_MATH int64_t aligned(int64_t bytes) { return cpu_div_up(bytes, VECTOR_BYTES) * VECTOR_BYTES; }

static bool repeats_last_list(recorder *r, const packet *p) {
    bool same = p->size == r->last_size;
    size_t node_bytes = (size_t)p->size * sizeof *p->node;
    size_t axis_bytes = (size_t)p->size * sizeof(coord);
    same = same && memcmp(r->last.node, p->node, node_bytes) == 0;
    memcpy(r->last.node, p->node, node_bytes);
    FOR_EACH_AXIS (a, space_of(p->space)) {
        same = same && memcmp(r->last.at[a], p->at[a], axis_bytes) == 0;
        memcpy(r->last.at[a], p->at[a], axis_bytes);
    }
    r->last_size = p->size;
    return same;
}

static void record_packet(packet *whole, void *context) {
    recorder *r = context;
    culled_list kept;
    const packet p = culled(whole, &kept);
    r->given_up = r->given_up || p.list == LIST_CHUNKED || p.form == FORM_PER_LANE ||
                  p.size > LONGEST_CACHED_LIST;
    if (r->given_up) {
        return;
    }
    const int space = space_of(p.space);
    cached_packet header = {p.unit, (int16_t)p.size, (int8_t)p.count, p.form == FORM_FAR,
                            !repeats_last_list(r, &p)};
    uint32_t rows[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        rows[lane] = (uint32_t)packet_row(&p, lane);
    }
    keep(r, &header, sizeof header);
    keep(r, &p.radius2, sizeof p.radius2);
    keep(r, p.query, (size_t)space * sizeof(coords));
    keep(r, rows, sizeof rows);
    if (header.has_list) {
        FOR_EACH_AXIS (a, space) {
            keep(r, p.at[a], (size_t)p.size * sizeof(coord));
        }
        keep(r, p.node, (size_t)p.size * sizeof *p.node);
        r->bytes += SCARP_DOUBLE && p.size % 2 ? sizeof *p.node : 0;
    }
    if (header.is_far) {
        r->bytes = aligned(r->bytes);
        keep(r, &p.gap, sizeof p.gap);
        keep(r, p.excess, (size_t)p.size * sizeof *p.excess);
    }
}

/* Before the cache has its packets, this writes each block's length to the next block's start. */
static void cache_packets(const void *context, int64_t block) {
    const cpu_job *job = context;
    const cpu_packet_cache *cache = &job->targets->cache;
    if (cache->packets && cache->start[block] == cache->start[block + 1]) {
        return;
    }
    cpu_block queries;
    recorder r;
    cpu_block_from_targets(&queries, job->targets, block);
    r.packets = cache->packets ? cache->packets + cache->start[block] : NULL;
    r.bytes = 0;
    r.last_size = -1;
    r.given_up = queries.unplaced > 0;
    for (int i = 0; i < queries.count; i++) {
        r.given_up = r.given_up || queries.row[i] > UINT32_MAX;
    }
    search_supports(&queries, job, LIST_CULLED, record_packet, NULL, &r);
    cached_packet end = {0};
    keep(&r, &end, sizeof end);
    assert(!cache->packets || aligned(r.bytes) == cache->start[block + 1] - cache->start[block]);
    if (!cache->packets) {
        cache->start[block + 1] = r.given_up ? 0 : aligned(r.bytes);
    }
}

SCARP_MATH const char *take(const char **cursor, size_t bytes) {
    *cursor += bytes;
    return *cursor - bytes;
}

/* Returns the number of queries. */
static int replay_block(const char *start, int given_space, packet_visitor *visit, void *context) {
    const int space = space_of(given_space);
    int64_t rows[LANES];
    packet p = {.space = space, .row = rows, .list = LIST_CULLED};
    int queries = 0;
    for (const char *cursor = start;; queries += p.count) {
        cached_packet header = LOAD(cached_packet, take(&cursor, sizeof header));
        if (header.count == 0) {
            return queries;
        }
        p.unit = header.unit;
        p.size = header.size;
        p.count = (unsigned char)header.count;
        p.radius2 = LOAD(lanes, take(&cursor, sizeof(lanes)));
        FOR_EACH_AXIS (a, space) {
            p.query[a] = LOAD(coords, take(&cursor, sizeof(coords)));
        }
        const uint32_t *kept_rows = (const void *)take(&cursor, LANES * sizeof *kept_rows);
        for (int lane = 0; lane < LANES; lane++) {
            rows[lane] = kept_rows[lane];
        }
        if (header.has_list || queries == 0) {
            FOR_EACH_AXIS (a, SCARP_AXES) {
                p.at[a] = (const void *)take(&cursor, a < space ? p.size * sizeof(coord) : 0);
            }
            p.node = (const void *)take(&cursor, (size_t)p.size * sizeof *p.node);
            cursor += SCARP_DOUBLE && p.size % 2 ? sizeof *p.node : 0;
        }
        p.form = header.is_far ? FORM_FAR : FORM_NEAR;
        if (header.is_far) {
            cursor = start + aligned(cursor - start);
            p.gap = LOAD(lanes, take(&cursor, sizeof(lanes)));
            p.excess = (const void *)take(&cursor, (size_t)p.size * sizeof(lanes));
        }
        visit(&p, context);
    }
}

#endif
