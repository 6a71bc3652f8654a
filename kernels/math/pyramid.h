/* The pyramid: the centroid and the mean value of each cube that holds nodes, at every level.
 *
 * The nodes are sorted so that each cube is a run of them. A cell is stored only where two runs
 * join, which makes a binary tree of one cell fewer than there are nodes. Runs join in the order of
 * their common levels, and from the left among equals. A cell that is a left child is stored at the
 * number of its last node, and any other at that of its first: after Karras, "Maximizing
 * parallelism in the construction of BVHs, octrees, and k-d trees", 2012. */
#ifndef SCARP_MATH_PYRAMID_H
#define SCARP_MATH_PYRAMID_H

#include "math/cube.h"
#include "math/real.h"

typedef struct scarp_pyramid_cell {
    real centre[SCARP_AXES]; /* from the first node, whether or not that is present */
    real half_side;          /* of a cube about the centre that holds the present nodes */
    real base, rest;         /* their sum is the mean, stored as the channel's frame says */
    uint32_t last, split;    /* the last node, and that of the left child */
    uint16_t parts;          /* occupied cubes of the level below; 0 if no node is present */
    int8_t level;
    int8_t reach; /* no stencil radius in it is above 2 to this power */
} scarp_pyramid_cell;

/* A single node is a cell below the lowest level. */
SCARP_MATH scarp_pyramid_cell scarp_pyramid_leaf(uint32_t node, bool is_present, real base,
                                                 real rest, int reach) {
    scarp_pyramid_cell leaf = {{0}, 0, base, rest, node, node, is_present, INT8_MIN, (int8_t)reach};
    return leaf;
}

/* `levels[i]` is the common level of nodes i and i + 1. */
SCARP_MATH bool scarp_is_left_child(const int8_t *levels, uint32_t count, uint32_t first,
                                    uint32_t last) {
    return last + 1 < count && (first == 0 || levels[last] < levels[first - 1]);
}

/* `apart` is the offset of the right cell's first node from the left one's. Each occupied cube of
 * the level below counts once, however many nodes it holds. */
SCARP_MATH scarp_pyramid_cell scarp_pyramid_join(int space, int8_t level,
                                                 const scarp_pyramid_cell *left,
                                                 const scarp_pyramid_cell *right,
                                                 const real *apart) {
    const int before = left->level == level ? left->parts : left->parts > 0;
    const int parts = before + (right->parts > 0);
    scarp_pyramid_cell cell = before > 0 ? *left : *right;
    if (before > 0 && right->parts > 0) {
        const real share = 1 / (real)parts;
        real length = 0;
        SCARP_UNROLL
        for (int a = 0; a < space; a++) {
            const real step = apart[a] + right->centre[a] - left->centre[a];
            const real along = SCARP_REAL_CALL(fabs)(step);
            cell.centre[a] += share * step;
            length = a > 0 && length > along ? length : along;
        }
        const real of_left = left->half_side + share * length,
                   of_right = right->half_side + (1 - share) * length;
        cell.half_side = of_left > of_right ? of_left : of_right;
        cell.rest += share * ((right->base - left->base) + (right->rest - left->rest));
        cell.reach = (int8_t)(left->reach > right->reach ? left->reach : right->reach);
    }
    real size = 0;
    SCARP_UNROLL
    for (int a = 0; a < space; a++) {
        cell.centre[a] += before > 0 ? 0 : apart[a];
        size += SCARP_REAL_CALL(fabs)(cell.centre[a]);
    }
    if (level < SCARP_HIGHEST_LEVEL) { /* the centre and the nodes are in one cube */
        const real side = (real)scarp_power_of_two(level);
        cell.half_side = cell.half_side < side ? cell.half_side : side;
    }
    cell.half_side += size * (4 * REAL_EPSILON);
    cell.last = right->last;
    cell.split = left->last;
    cell.parts = (uint16_t)(parts < UINT16_MAX ? parts : UINT16_MAX);
    cell.level = level;
    return cell;
}

/* A place in a depth-first traversal, which needs no stack. It has ended when `first` is the count
 * of nodes. The slot of the last node holds no cell, and must have that node as its `last`. */
typedef struct scarp_pyramid_cursor {
    uint32_t first, slot;
    bool is_leaf;
} scarp_pyramid_cursor;

/* The largest cell that starts at a node. */
SCARP_MATH scarp_pyramid_cursor scarp_pyramid_from(const scarp_pyramid_cell *cells, uint32_t count,
                                                   uint32_t first) {
    scarp_pyramid_cursor at = {first, first, first >= count || cells[first].last <= first};
    return at;
}

SCARP_MATH scarp_pyramid_cursor scarp_pyramid_into(const scarp_pyramid_cell *cell, uint32_t first) {
    scarp_pyramid_cursor at = {first, cell->split, cell->split == first};
    return at;
}

/* The root of the nodes that are present is the first cell with several parts, or a leaf. Returns
 * whether this cell is, and if not moves the cursor on towards it. */
SCARP_MATH bool scarp_pyramid_is_root(const scarp_pyramid_cell *cells, uint32_t count,
                                      const scarp_pyramid_cell *cell, scarp_pyramid_cursor *at) {
    if (cell->parts > 1 || (cell->parts == 1 && at->is_leaf)) {
        return true;
    }
    *at = cell->parts > 0 ? scarp_pyramid_into(cell, at->first)
                          : scarp_pyramid_from(cells, count, cell->last + 1);
    return at->first >= count;
}

#endif
