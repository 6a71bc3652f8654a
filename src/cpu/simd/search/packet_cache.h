/* Records a block's packets, and plays them back in later frames. */
#ifndef SCARP_CPU_SIMD_SEARCH_PACKET_CACHE_H
#define SCARP_CPU_SIMD_SEARCH_PACKET_CACHE_H

#include "cpu/simd/fit/node_radius.h"
#include "cpu/simd/search/cull_packet.h"

/* With lists longer than this the search is a small part of the work, and the plan a large one. */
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
    r->given_up = r->given_up || p.chunks || p.lists || p.size > LONGEST_CACHED_LIST;
    if (r->given_up) {
        return;
    }
    const int space = space_of(p.space);
    cached_packet header = {p.unit, (int16_t)p.size, (int8_t)p.count, p.excess != NULL,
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
    if (p.excess) {
        r->bytes = aligned(r->bytes);
        keep(r, &p.gap, sizeof p.gap);
        keep(r, p.excess, (size_t)p.size * sizeof *p.excess);
    }
}

/* Before the plan has its packets, this writes each block's length to the next block's start. */
static void cache_packets(const void *context, int64_t block) {
    const cpu_job *job = context;
    const cpu_packet_cache *cache = &job->targets->cache;
    if (cache->packets && cache->start[block] == cache->start[block + 1]) {
        return;
    }
    search s;
    recorder r;
    cpu_block_from_targets(&s.block, job->targets, block);
    r.packets = cache->packets ? cache->packets + cache->start[block] : NULL;
    r.bytes = 0;
    r.last_size = -1;
    r.given_up = s.block.unplaced > 0;
    for (int i = 0; i < s.block.count; i++) {
        r.given_up = r.given_up || s.block.row[i] > UINT32_MAX;
    }
    search_supports(&s, job, record_packet, &r);
    s.caches_packets = true;
    search_block(&s);
    cached_packet end = {0};
    keep(&r, &end, sizeof end);
    if (!cache->packets) {
        cache->start[block + 1] = r.given_up ? 0 : aligned(r.bytes);
    }
}

SCARP_MATH const char *take(const char **cursor, size_t bytes) {
    *cursor += bytes;
    return *cursor - bytes;
}

static void replay_block(const char *start, int given_space, packet_visitor *visit, void *context) {
    const int space = space_of(given_space);
    int64_t rows[LANES];
    packet p = {.space = space, .row = rows, .is_culled = true};
    for (const char *cursor = start;;) {
        cached_packet header = LOAD(cached_packet, take(&cursor, sizeof header));
        if (header.count == 0) {
            return;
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
        if (header.has_list) {
            FOR_EACH_AXIS (a, space) {
                p.at[a] = (const void *)take(&cursor, (size_t)p.size * sizeof(coord));
            }
            p.node = (const void *)take(&cursor, (size_t)p.size * sizeof *p.node);
            cursor += SCARP_DOUBLE && p.size % 2 ? sizeof *p.node : 0;
        }
        p.excess = NULL;
        if (header.is_far) {
            cursor = start + aligned(cursor - start);
            p.gap = LOAD(lanes, take(&cursor, sizeof(lanes)));
            p.excess = (const void *)take(&cursor, (size_t)p.size * sizeof(lanes));
        }
        visit(&p, context);
    }
}

#endif
