/* Shepard and weno with a fixed radius of a few cells, on a flat grid in single precision. There
 * the cells that a node reaches follow from its position, so each node adds itself to a tile of
 * sums, and no query searches. Nodes come in their stored order, whatever the threads. */
#ifndef SCARP_CPU_SIMD_BLEND_SPLAT_H
#define SCARP_CPU_SIMD_BLEND_SPLAT_H

#include "cpu/simd/blend/shepard.h"
#include "cpu/simd/search/driver.h"

/* A vector is a patch of cells, stored column by column so that it can start at any column. */
enum { PATCH_WIDTH = 4, PATCH_HEIGHT = LANES / PATCH_WIDTH, MOST_PATCHES = 3 };
enum { BAND = (CPU_TILE_SIDE + PATCH_WIDTH) * PATCH_HEIGHT };
enum { CELL_BITS = 22 }; /* of a local coordinate, below the number of its cell */
_Static_assert(CPU_TILE_SIDE + 2 * CPU_WIDEST_SPLAT <= 1 << (30 - CELL_BITS), "out of range");

typedef struct band {
    real weights[BAND], values[BAND];
} band;

typedef struct tile {
    int64_t first[2]; /* cell of the grid */
    int size[2];
    real cell[2]; /* in radii */
    real least_factor, least_sum;
    band bands[CPU_TILE_SIDE / PATCH_HEIGHT];
} tile;

/* On one axis: the cells that a vector of nodes reach, and the first one's offset in radii. */
typedef struct footprints {
    coords first, end;
    lanes offset;
} footprints;

SCARP_MATH footprints footprints_of(const tile *s, int axis, coords at) {
    const coord radius = (coord)((1 << CELL_BITS) / s->cell[axis]);
    footprints made;
    made.first = coords_max(((at - radius) >> CELL_BITS) + 1, coords_of(0));
    made.first &= axis == 0 ? -1 : -PATCH_HEIGHT;
    made.end = coords_min(((at + radius) >> CELL_BITS) + 1, coords_of(s->size[axis]));
    made.offset =
        lanes_from_coords((made.first << CELL_BITS) - at) * (s->cell[axis] / (1 << CELL_BITS));
    return made;
}

/* What a node adds, and where. */
typedef struct splat {
    lanes factor, value; /* the value times the factor */
    band *top, *bottom;
    lanes dy, patch_height;
} splat;

SCARP_MATH void add_to_patch(const splat *node, band *b, int64_t first, lanes r) {
    const lanes weight = scarp_wendland2_quarter(r);
    STORE(b->weights + first, LOAD(lanes, b->weights + first) + weight * node->factor);
    STORE(b->values + first, LOAD(lanes, b->values + first) + weight * node->value);
}

/* Adds a node to a few columns of patches. Square roots are slow, so each is begun a band early. */
SCARP_MATH void splat_columns(splat node, int64_t column, int patches, lanes dx,
                              lanes patch_width) {
    lanes dx2[MOST_PATCHES];
    lanes r[MOST_PATCHES];
    FOR_EACH_UNROLLED (p, patches) {
        dx2[p] = dx * dx;
        dx += patch_width;
        r[p] = lanes_sqrt(dx2[p] + node.dy * node.dy);
    }
    band *b = node.top;
    for (; b + 1 < node.bottom; b++) {
        node.dy += node.patch_height;
        FOR_EACH_UNROLLED (p, patches) {
            const lanes next = lanes_sqrt(dx2[p] + node.dy * node.dy);
            add_to_patch(&node, b, column * PATCH_HEIGHT + (int64_t)p * LANES, r[p]);
            r[p] = next;
        }
    }
    FOR_EACH_UNROLLED (p, patches) {
        add_to_patch(&node, b, column * PATCH_HEIGHT + (int64_t)p * LANES, r[p]);
    }
}

/* Where the listed nodes go. */
typedef struct extents {
    int32_t column[LIST_LIMIT], end[LIST_LIMIT];
    int32_t top[LIST_LIMIT], bottom[LIST_LIMIT]; /* in bytes */
    real offset[2][LIST_LIMIT];
} extents;

SCARP_MATH void find_extents(extents *out, const tile *s, const range_query *q) {
    for (int j = 0; j < q->size; j += LANES) {
        const coords listed = (coords)lane_numbers() < coords_of(q->size - j);
        const footprints x = footprints_of(s, 0, LOAD(coords, q->list.at[0] + j) & listed);
        const footprints y = footprints_of(s, 1, LOAD(coords, q->list.at[1] + j) & listed);
        const node_lanes top = (node_lanes)y.first / PATCH_HEIGHT;
        const node_lanes bottom = (node_lanes)(y.end + PATCH_HEIGHT - 1) / PATCH_HEIGHT;
        STORE(out->column + j, x.first);
        STORE(out->end + j, x.end & (top < bottom));
        STORE(out->top + j, top * (uint32_t)sizeof(band));
        STORE(out->bottom + j, bottom * (uint32_t)sizeof(band));
        STORE(out->offset[0] + j, x.offset);
        STORE(out->offset[1] + j, y.offset);
    }
}

__attribute__((noinline)) static void splat_nodes(tile *s, const range_query *q,
                                                  const real *records) {
    const lanes across = __builtin_convertvector(lane_numbers() / PATCH_HEIGHT, lanes) * s->cell[0];
    const lanes down = __builtin_convertvector(lane_numbers() % PATCH_HEIGHT, lanes) * s->cell[1];
    const lanes patch_width = lanes_of(PATCH_WIDTH * s->cell[0]);
    const lanes patch_height = lanes_of(PATCH_HEIGHT * s->cell[1]);
    extents at;
    find_extents(&at, s, q);
    lanes least_factor = lanes_of(s->least_factor);
    for (int64_t j = 0, size = q->size; j < size; j++) {
        const real *record = records + (size_t)q->list.node[j] * CPU_CONSTANT_RECORD;
        const splat node = {lanes_of(record[CPU_FACTOR]),
                            lanes_of(record[CPU_FACTOR]) * lanes_of(record[CPU_VALUE]),
                            (band *)((char *)s->bands + at.top[j]),
                            (band *)((char *)s->bands + at.bottom[j]),
                            at.offset[1][j] + down,
                            patch_height};
        least_factor = lanes_min(least_factor, node.factor);
        lanes dx = at.offset[0][j] + across;
        int64_t column = at.column[j];
        const int64_t end = at.end[j];
        for (; end - column > (int64_t)(MOST_PATCHES - 1) * PATCH_WIDTH;
             column += (int64_t)MOST_PATCHES * PATCH_WIDTH, dx += MOST_PATCHES * patch_width) {
            splat_columns(node, column, MOST_PATCHES, dx, patch_width);
        }
        for (; column < end; column += PATCH_WIDTH, dx += patch_width) {
            splat_columns(node, column, 1, dx, patch_width);
        }
    }
    s->least_factor = least_factor[0];
}

/* Returns whether any node came near. */
static bool fill_tile(tile *s, range_query *q, const cpu_job *job) {
    const scarp_options *options = &job->setup->options;
    const scarp_grid *grid = &job->targets->grid_blocks->grid;
    for (int a = 0; a < 2; a++) {
        double step = grid->step[a] * options->scale[a];
        q->origin[a] = (grid->origin[a] + (double)s->first[a] * grid->step[a]) * options->scale[a];
        q->unit[a] = (1 << CELL_BITS) / step;
        q->region.low[a] = q->origin[a] + fmin(step * (s->size[a] - 1), 0);
        q->region.high[a] = q->origin[a] + fmax(step * (s->size[a] - 1), 0);
        s->cell[a] = (real)(fabs(step) / options->radius);
    }
    s->least_factor = REAL_MAX;
    s->least_sum = (real)job->leader->frame.least_sum;
    q->region.anchored = false;
    q->region.limit = options->radius * options->radius;
    bool done = range_query_next(q, true, LIST_LIMIT);
    if (done && q->size == 0) {
        return false;
    }
    memset(s->bands, 0, (size_t)cpu_div_up(s->size[1], PATCH_HEIGHT) * sizeof(band));
    for (;; done = range_query_next(q, false, LIST_LIMIT)) {
        splat_nodes(s, q, job->leader->records);
        if (done) {
            return true;
        }
    }
}

/* Whether sums are out of range. One of 0 is just empty, unless a term may have underflowed. */
SCARP_MATH unsigned unsound_sums(const tile *s, lanes weights) {
    return lanes_where(
        ((weights < lanes_of(s->least_sum)) & (weights > lanes_of(s->least_factor < 1 ? -1 : 0))) |
        ~(weights <= lanes_of(SCARP_LARGEST_SUM)));
}

/* Cells with unsound sums are left to the search. */
static void search_cells(cpu_block *block, const cpu_job *job) {
    search_supports(block, job, LIST_PLAIN, blend_usual_packet, NULL, (void *)job);
    block->count = 0;
}

static void set_aside_cell(cpu_block *block, const cpu_job *job, int64_t column, int64_t line) {
    const scarp_grid *grid = &job->targets->grid_blocks->grid;
    const int64_t index[2] = {column, line};
    for (int a = 0; a < 2; a++) {
        block->coord[a][block->count] =
            (grid->origin[a] + (double)index[a] * grid->step[a]) * job->setup->options.scale[a];
    }
    block->row[block->count++] = column + line * grid->size[0];
    if (block->count == CPU_BLOCK) {
        search_cells(block, job);
    }
}

/* Writes a band's means, and returns whether any of its sums is unsound. */
static bool write_band(const tile *s, const cpu_job *job, int top, bool empty) {
    const band *b = &s->bands[top / PATCH_HEIGHT];
    real means[BAND];
    unsigned unsound = 0;
    for (int i = 0; i < s->size[0] * PATCH_HEIGHT; i += LANES) {
        lanes weights = empty ? lanes_of(NAN) : LOAD(lanes, b->weights + i);
        unsound |= empty ? 0 : unsound_sums(s, weights);
        STORE(means + i, empty ? weights : LOAD(lanes, b->values + i) / weights);
    }
    for (int line = 0; line < PATCH_HEIGHT && top + line < s->size[1]; line++) {
        int64_t row =
            s->first[0] + (s->first[1] + top + line) * job->targets->grid_blocks->grid.size[0];
        write_rows(job, row, s->size[0], means + line, PATCH_HEIGHT);
    }
    return unsound;
}

static void splat_tile(const void *context, int64_t index) {
    const cpu_job *job = context;
    const scarp_grid *grid = &job->targets->grid_blocks->grid;
    const int64_t across = cpu_div_up(grid->size[0], CPU_TILE_SIDE);
    tile s;
    range_query range;
    cpu_block set_aside;
    s.first[0] = index % across * CPU_TILE_SIDE;
    s.first[1] = index / across * CPU_TILE_SIDE;
    for (int a = 0; a < 2; a++) {
        s.size[a] = (int)cpu_min(grid->size[a] - s.first[a], CPU_TILE_SIDE);
    }
    range_query_begin(&range, &job->node_set->bvh, NULL, job->leader->records, CPU_CONSTANT_RECORD);
    const bool empty = !fill_tile(&s, &range, job);
    cpu_count_route(CPU_ROUTE_SPLAT, (int64_t)s.size[0] * s.size[1]);
    set_aside.count = 0;
    for (int top = 0; top < s.size[1]; top += PATCH_HEIGHT) {
        if (!write_band(&s, job, top, empty)) {
            continue;
        }
        for (int i = 0; i < s.size[0] * PATCH_HEIGHT; i++) {
            int line = top + i % PATCH_HEIGHT;
            if (line < s.size[1] &&
                unsound_sums(&s, lanes_of(s.bands[top / PATCH_HEIGHT].weights[i]))) {
                set_aside_cell(&set_aside, job, s.first[0] + i / PATCH_HEIGHT, s.first[1] + line);
            }
        }
    }
    search_cells(&set_aside, job);
}

#endif
