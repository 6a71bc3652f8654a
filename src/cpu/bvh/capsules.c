#include "cpu/bvh/capsules.h"

#include <float.h>
#include <math.h>
#include <string.h>

enum { SIGN_BITS = (1 << SCARP_MAX_DIMENSIONS) - 1 };

/* A capsule this thick, in half diagonals, bounds no better than its box. */
#define FAT 0.125

/* Points, each with a thickness of its own, as offsets from a box's centre. */
typedef struct spheres {
    int count;
    double at[SCARP_MAX_DIMENSIONS][CPU_LEAF], thickness[CPU_LEAF];
} spheres;

SCARP_MATH double low_of(const double *slot, int64_t axis) { return slot[axis * 2 * CPU_FANOUT]; }
SCARP_MATH double high_of(const double *slot, int64_t axis) {
    return slot[(axis * 2 + 1) * CPU_FANOUT];
}
SCARP_MATH double half_of(const double *slot, int axis) {
    return (high_of(slot, axis) - low_of(slot, axis)) / 2;
}
SCARP_MATH double from_centre(const double *slot, int axis, double position) {
    return position - low_of(slot, axis) - half_of(slot, axis);
}
SCARP_MATH int64_t row_of(int axes, int row) { return (int64_t)(2 * axes + row) * CPU_FANOUT; }

SCARP_MATH uint64_t bits_of(double number) {
    uint64_t bits = 0;
    memcpy(&bits, &number, sizeof bits);
    return bits;
}

SCARP_MATH void store(double *slot, int axes, double slant, double thickness, uint64_t signs) {
    uint64_t bits = ((bits_of(thickness) | SIGN_BITS) + 1) | signs;
    slot[row_of(axes, CPU_CAPSULE_SLANT)] = slant;
    memcpy(slot + row_of(axes, CPU_CAPSULE_THICKNESS), &bits, sizeof bits);
}

SCARP_MATH void store_none(double *slot, int axes) { store(slot, axes, 0, CPU_NO_CAPSULE, 0); }

SCARP_MATH void fit(double *slot, int axes, const spheres *b) {
    double half[SCARP_MAX_DIMENSIONS] = {0};
    double half2 = 0;
    int widest = 0;
    for (int axis = 0; axis < axes; axis++) {
        half[axis] = half_of(slot, axis);
        half2 += half[axis] * half[axis];
        widest = half[axis] > half[widest] ? axis : widest;
    }
    uint64_t signs = 0;
    for (int axis = 0; axis < axes; axis++) {
        double moment = 0;
        for (int i = 0; axis != widest && i < b->count; i++) {
            moment += b->at[axis][i] * b->at[widest][i];
        }
        signs |= (uint64_t)(moment < 0) << axis;
        half[axis] = copysign(half[axis], moment);
    }
    double slant = half2 > 1e-200 ? 1 / half2 : 0;
    double across2 = 0;
    double own = 0;
    for (int i = 0; i < b->count; i++) {
        double along = 0;
        for (int axis = 0; axis < axes; axis++) {
            along += b->at[axis][i] * half[axis];
        }
        double apart2 = 0;
        for (int axis = 0; axis < axes; axis++) {
            double apart = b->at[axis][i] - along * slant * half[axis];
            apart2 += apart * apart;
        }
        if (apart2 > FAT * FAT * half2) {
            store_none(slot, axes);
            return;
        }
        across2 = apart2 > across2 ? apart2 : across2;
        own = b->thickness[i] > own ? b->thickness[i] : own;
    }
    store(slot, axes, slant, sqrt(across2) + own + 16 * DBL_EPSILON * sqrt(half2) + 1e-150, signs);
}

/* Whether a node is far from every diagonal. That spares most leaves the full fit. */
SCARP_MATH bool is_off_diagonals(const double *slot, int axes, const cpu_points *points,
                                 int64_t node) {
    double at2 = 0;
    double half2 = 0;
    double along = 0;
    for (int axis = 0; axis < axes; axis++) {
        double at = from_centre(slot, axis, points->coord[axis][node]);
        at2 += at * at;
        half2 += half_of(slot, axis) * half_of(slot, axis);
        along += fabs(at) * half_of(slot, axis);
    }
    return at2 * half2 - along * along > FAT * FAT * half2 * half2;
}

SCARP_MATH void fit_leaf(double *slot, int axes, const cpu_points *points, int64_t leaf,
                         unsigned members) {
    /* Three at once make one branch that is easy to predict. */
    const int64_t first = leaf * CPU_LEAF;
    const unsigned off = (unsigned)is_off_diagonals(slot, axes, points, first + 3) << 3 |
                         (unsigned)is_off_diagonals(slot, axes, points, first + 7) << 7 |
                         (unsigned)is_off_diagonals(slot, axes, points, first + 11) << 11;
    if (off & members) {
        store_none(slot, axes);
        return;
    }
    spheres b;
    for (b.count = 0; members; members &= members - 1, b.count++) {
        int64_t node = leaf * CPU_LEAF + __builtin_ctz(members);
        for (int axis = 0; axis < axes; axis++) {
            b.at[axis][b.count] = from_centre(slot, axis, points->coord[axis][node]);
        }
        b.thickness[b.count] = 0;
    }
    fit(slot, axes, &b);
}

void cpu_capsule_fit_leaf(double *slot, const cpu_points *points, int64_t leaf, unsigned members) {
    if (!members) {
        store_none(slot, points->setup->space);
    } else if (points->setup->space == 2) {
        fit_leaf(slot, 2, points, leaf, members);
    } else {
        fit_leaf(slot, points->setup->space, points, leaf, members);
    }
}

SCARP_MATH double half_diagonal(const double *slot, int axes) {
    double half2 = 0;
    for (int axis = 0; axis < axes; axis++) {
        half2 += half_of(slot, axis) * half_of(slot, axis);
    }
    return sqrt(half2);
}

void cpu_capsule_fit_branch(double *slot, int axes, const double *branch) {
    _Static_assert(2 * CPU_FANOUT <= CPU_LEAF, "a sphere for each end of each capsule");
    spheres b;
    b.count = 0;
    const double fattest = 2 * FAT * half_diagonal(slot, axes);
    for (const double *box = branch; box < branch + CPU_FANOUT; box++) {
        double thickness = box[row_of(axes, CPU_CAPSULE_THICKNESS)];
        if (low_of(box, 0) > high_of(box, 0)) {
            continue;
        }
        if (thickness >= CPU_NO_CAPSULE) {
            /* Its corners are within its half diagonal of any diagonal. */
            thickness = half_diagonal(box, axes) * (1 + 16 * DBL_EPSILON);
        }
        if (thickness > fattest) {
            store_none(slot, axes);
            return;
        }
        uint64_t signs = bits_of(box[row_of(axes, CPU_CAPSULE_THICKNESS)]);
        for (uint64_t end = 0; end < 2; end++, b.count++) {
            for (int axis = 0; axis < axes; axis++) {
                double at = (signs >> axis & 1) == end ? low_of(box, axis) : high_of(box, axis);
                b.at[axis][b.count] = from_centre(slot, axis, at);
            }
            b.thickness[b.count] = thickness;
        }
    }
    if (b.count == 0) {
        store_none(slot, axes);
    } else {
        fit(slot, axes, &b);
    }
}
