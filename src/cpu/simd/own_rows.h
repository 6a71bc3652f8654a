/* A list of neighbours for each lane's query, a row each, and the tile that they make. */
#ifndef SCARP_CPU_SIMD_OWN_ROWS_H
#define SCARP_CPU_SIMD_OWN_ROWS_H

#include "cpu/simd/tile.h"
#include "cpu/simd/transpose.h"

enum { OWN_ROOM = OWN_LIMIT + 2 * CPU_LEAF };

/* With a gap under this share of the squared radius, round-off chose the list. */
#define OWN_THINNEST_GAP 1e-13

/* A key is a squared distance less that of the lane's anchor, in the lane's `scale`. */
typedef struct own_rows {
    real key[LANES][OWN_ROOM];
    uint32_t node[LANES][OWN_ROOM];
    int length[LANES];
    double scale[LANES], anchor2[LANES];
    real kth[LANES];
} own_rows;

SCARP_MATH double own_radius2(const own_rows *rows, int lane) {
    return rows->anchor2[lane] + rows->kth[lane] * rows->scale[lane];
}

/* Turns places [first, end) of the rows into a vector each, with REAL_MAX past a row's end. Lanes
 * from `count` on repeat the first. */
SCARP_MATH void turn_rows(const real rows[][OWN_ROOM], const int *length, int count, int first,
                          int end, lanes *out) {
    const real *row[LANES];
    lanes left = {0};
    FOR_EACH_UNROLLED (lane, LANES) {
        row[lane] = rows[lane < count ? lane : 0];
        left[lane] = (real)(length[lane < count ? lane : 0] - first);
    }
    for (int j = first; j < end; j += QUAD, left -= QUAD) {
        lanes turned[QUAD];
        transpose_quad(row, j, turned);
        FOR_EACH_UNROLLED (i, QUAD) {
            out[j - first + i] = lanes_select(left > lanes_of(i), turned[i], lanes_of(REAL_MAX));
        }
    }
}

SCARP_MATH int longest_row(const int *length, int count) {
    int longest = 0;
    for (int lane = 0; lane < count; lane++) {
        longest = length[lane] > longest ? length[lane] : longest;
    }
    return longest;
}

/* Sets the tile's radii and excesses from its lanes' rows, given its count and its unit. */
SCARP_MATH void take_keys(tile *t, const own_rows *rows, lanes *excess) {
    lanes to_local = {0};
    lanes kth = {0};
    lanes radius2 = {0};
    for (int lane = 0; lane < LANES; lane++) {
        const int source = lane < t->count ? lane : 0;
        to_local[lane] = (real)(rows->scale[source] * t->unit * t->unit);
        radius2[lane] = (real)(own_radius2(rows, source) * t->unit * t->unit);
        kth[lane] = rows->kth[source];
    }
    t->size = longest_row(rows->length, t->count);
    turn_rows(rows->key, rows->length, t->count, 0, t->size, excess);
    lanes nearest = kth;
    for (int j = 0; j < t->size; j++) {
        nearest = lanes_min(nearest, excess[j]);
    }
    for (int j = 0; j < t->size; j++) {
        excess[j] = (lanes_min(excess[j], kth + kth) - nearest) * to_local;
    }
    t->gap = (kth - nearest) * to_local;
    t->radius2 = radius2;
    t->excess = excess;
}

/* A short row is padded with its first node, which weighs nothing there. */
SCARP_MATH void take_nodes(const tile *t, const own_rows *rows, const cpu_points *points,
                           const double at[][SCARP_AXES], own_lists *own) {
    double query[SCARP_AXES][LANES];
    for (int lane = 0; lane < LANES; lane++) {
        const int source = lane < t->count ? lane : 0;
        const node_lanes padding = (node_lanes){0} + rows->node[source][0];
        memcpy(own->node[lane], rows->node[source], CPU_LEAF * sizeof(uint32_t));
        if (t->size > CPU_LEAF) {
            memcpy(own->node[lane], rows->node[source], OWN_LIMIT * sizeof(uint32_t));
        }
        int j = rows->length[source];
        do {
            STORE(own->node[lane] + j, padding);
        } while ((j += LANES) < t->size);
        FOR_EACH_AXIS (a, space_of(t->space)) {
            query[a][lane] = at[source][a];
        }
    }
    const double unit = t->unit;
    for (int j = 0; j < t->size; j++) {
        positions node = positions_of(points, &own->node[0][j], OWN_STRIDE);
        FOR_EACH_AXIS (a, space_of(t->space)) {
            FOR_EACH_UNROLLED (half, HALVES) {
                node.at[a][half] =
                    (LOAD(doubles, query[a] + (size_t)half * DOUBLES) - node.at[a][half]) * unit;
            }
            own->offset[a][j] = lanes_from_doubles(node.at[a]);
        }
    }
}

#endif
