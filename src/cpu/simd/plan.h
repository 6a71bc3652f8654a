/* Records a block's tiles, and plays them back in later frames. */
#ifndef SCARP_CPU_SIMD_PLAN_H
#define SCARP_CPU_SIMD_PLAN_H

#include "cpu/simd/prune.h"
#include "cpu/simd/reach.h"

/* With lists longer than this the search is a small part of the work, and the plan a large one. */
enum { LONGEST_KEPT_LIST = 256 };

/* Each tile is a header; its radii, queries and rows; its list, unless that is the last tile's;
 * and if it is far, its gap and excesses. */
typedef struct kept_tile {
    double unit;
    int16_t size;
    int8_t count;
    bool is_far, has_list;
} kept_tile;

typedef struct recorder {
    char *tiles; /* NULL to measure */
    int64_t bytes;
    bool given_up;
    int last_size;
    pruned_list last;
} recorder;

SCARP_MATH void keep(recorder *r, const void *data, size_t bytes) {
    if (r->tiles) {
        memcpy(r->tiles + r->bytes, data, bytes);
    }
    r->bytes += (int64_t)bytes;
}

/* Vectors start at a multiple of their size, and so do blocks. */
SCARP_MATH int64_t aligned(int64_t bytes) { return cpu_pieces(bytes, VECTOR_BYTES) * VECTOR_BYTES; }

static bool repeats_last_list(recorder *r, const tile *t) {
    bool same = t->size == r->last_size;
    size_t node_bytes = (size_t)t->size * sizeof *t->node;
    size_t axis_bytes = (size_t)t->size * sizeof(coord);
    same = same && memcmp(r->last.node, t->node, node_bytes) == 0;
    memcpy(r->last.node, t->node, node_bytes);
    FOR_EACH_AXIS (a, space_of(t->space)) {
        same = same && memcmp(r->last.at[a], t->at[a], axis_bytes) == 0;
        memcpy(r->last.at[a], t->at[a], axis_bytes);
    }
    r->last_size = t->size;
    return same;
}

static void record_tile(tile *whole, void *context) {
    recorder *r = context;
    pruned_list kept;
    const tile t = pruned(whole, &kept);
    r->given_up = r->given_up || t.crowd || t.own || t.size > LONGEST_KEPT_LIST;
    if (r->given_up) {
        return;
    }
    const int space = space_of(t.space);
    kept_tile header = {t.unit, (int16_t)t.size, (int8_t)t.count, t.excess != NULL,
                        !repeats_last_list(r, &t)};
    uint32_t rows[LANES];
    for (int lane = 0; lane < LANES; lane++) {
        rows[lane] = (uint32_t)tile_row(&t, lane);
    }
    keep(r, &header, sizeof header);
    keep(r, &t.radius2, sizeof t.radius2);
    keep(r, t.query, (size_t)space * sizeof(coords));
    keep(r, rows, sizeof rows);
    if (header.has_list) {
        FOR_EACH_AXIS (a, space) {
            keep(r, t.at[a], (size_t)t.size * sizeof(coord));
        }
        keep(r, t.node, (size_t)t.size * sizeof *t.node);
        r->bytes += SCARP_DOUBLE && t.size % 2 ? sizeof *t.node : 0;
    }
    if (t.excess) {
        r->bytes = aligned(r->bytes);
        keep(r, &t.gap, sizeof t.gap);
        keep(r, t.excess, (size_t)t.size * sizeof *t.excess);
    }
}

/* Before the plan has its tiles, this writes each block's length to the next block's start. */
static void record_plan(const void *context, int64_t block) {
    const cpu_job *job = context;
    const cpu_plan *plan = &job->targets->plan;
    if (plan->tiles && plan->start[block] == plan->start[block + 1]) {
        return;
    }
    search s;
    recorder r;
    cpu_block_from_targets(&s.block, job->targets, block);
    r.tiles = plan->tiles ? plan->tiles + plan->start[block] : NULL;
    r.bytes = 0;
    r.last_size = -1;
    r.given_up = s.block.unplaced > 0;
    for (int i = 0; i < s.block.count; i++) {
        r.given_up = r.given_up || s.block.row[i] > UINT32_MAX;
    }
    search_supports(&s, job, record_tile, &r);
    s.keeps_tiles = true;
    search_block(&s);
    kept_tile end = {0};
    keep(&r, &end, sizeof end);
    if (!plan->tiles) {
        plan->start[block + 1] = r.given_up ? 0 : aligned(r.bytes);
    }
}

SCARP_MATH const char *take(const char **cursor, size_t bytes) {
    *cursor += bytes;
    return *cursor - bytes;
}

static void replay_block(const char *start, int given_space, tile_visitor *visit, void *context) {
    const int space = space_of(given_space);
    int64_t rows[LANES];
    tile t = {.space = space, .row = rows, .is_pruned = true};
    for (const char *cursor = start;;) {
        kept_tile header = LOAD(kept_tile, take(&cursor, sizeof header));
        if (header.count == 0) {
            return;
        }
        t.unit = header.unit;
        t.size = header.size;
        t.count = (unsigned char)header.count;
        t.radius2 = LOAD(lanes, take(&cursor, sizeof(lanes)));
        FOR_EACH_AXIS (a, space) {
            t.query[a] = LOAD(coords, take(&cursor, sizeof(coords)));
        }
        const uint32_t *kept_rows = (const void *)take(&cursor, LANES * sizeof *kept_rows);
        for (int lane = 0; lane < LANES; lane++) {
            rows[lane] = kept_rows[lane];
        }
        if (header.has_list) {
            FOR_EACH_AXIS (a, space) {
                t.at[a] = (const void *)take(&cursor, (size_t)t.size * sizeof(coord));
            }
            t.node = (const void *)take(&cursor, (size_t)t.size * sizeof *t.node);
            cursor += SCARP_DOUBLE && t.size % 2 ? sizeof *t.node : 0;
        }
        t.excess = NULL;
        if (header.is_far) {
            cursor = start + aligned(cursor - start);
            t.gap = LOAD(lanes, take(&cursor, sizeof(lanes)));
            t.excess = (const void *)take(&cursor, (size_t)t.size * sizeof(lanes));
        }
        visit(&t, context);
    }
}

#endif
