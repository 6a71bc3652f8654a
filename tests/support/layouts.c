#include "layouts.h"

#include <math.h>

#include "random.h"

const char *const layout_names[LAYOUT_COUNT] = {"uniform",   "lattice",    "clustered", "survey",
                                                "collinear", "duplicated", "stray",     "rings",
                                                "halton",    "tracks",     "loop"};

static double radical_inverse(int64_t index, int base) {
    double sum = 0, digit_worth = 1;
    for (; index > 0; index /= base) {
        digit_worth /= base;
        sum += digit_worth * (double)(index % base);
    }
    return sum;
}

static double lattice_coordinate(int64_t row, int axis, int64_t count, int dimensions) {
    int64_t side = (int64_t)fmax(2, ceil(pow((double)count, 1.0 / dimensions) - 1e-9));
    for (int earlier = 0; earlier < axis; earlier++) {
        row /= side;
    }
    return (double)(row % side) / (double)(side - 1);
}

/* Four fifths of the rows make four clusters, each with as many nodes as the background. */
static double clustered_coordinate(int64_t row, int axis, int dimensions, double uniform) {
    int cluster = (int)(row % 5);
    double width = pow(1e-4, 1.0 / dimensions);
    double corner = fmod(0.2 * cluster + 0.37 * axis * cluster, 1) * (1 - width);
    return cluster == 0 ? uniform : corner + width * uniform;
}

static double ring_coordinate(int64_t row, int axis, int64_t count) {
    int64_t per_ring = 2 * (int64_t)ceil(sqrt((double)count));
    int64_t ring = row / per_ring, rings = (count + per_ring - 1) / per_ring;
    double radius = 0.1 + 0.4 * (double)ring / (double)rings;
    double angle = 2 * PI * (double)(row % per_ring) / (double)per_ring;
    return 0.5 + (axis == 0 ? radius * cos(angle) : axis == 1 ? radius * sin(angle) : 0);
}

void layout_fill(layout kind, int64_t count, int dimensions, uint64_t seed, double *positions) {
    static const int primes[] = {2, 3, 5, 7, 11, 13, 17, 19};
    double lines = fmax(3, round(pow((double)count / 100, 1.0 / dimensions)));
    for (int64_t row = 0; row < count; row++) {
        double *x = positions + row * dimensions, turn = 0;
        for (int axis = 0; axis < dimensions; axis++) {
            double u = random_unit(&seed);
            switch (kind) {
            case LAYOUT_LATTICE:
                x[axis] = lattice_coordinate(row, axis, count, dimensions);
                break;
            case LAYOUT_CLUSTERED:
                x[axis] = clustered_coordinate(row, axis, dimensions, u);
                break;
            case LAYOUT_SURVEY:
                x[axis] = axis == 0 ? u : (floor(u * lines) + 0.5) / lines;
                break;
            case LAYOUT_COLLINEAR:
                x[axis] = axis == 0 ? u : 0.1 + x[0] * 0.8 / axis;
                break;
            case LAYOUT_DUPLICATED:
                x[axis] = row % 2 ? 0.3 : u;
                break;
            case LAYOUT_STRAY:
                x[axis] = row == count / 2 ? 1e6 : u;
                break;
            case LAYOUT_RINGS:
                x[axis] = ring_coordinate(row, axis, count);
                break;
            case LAYOUT_HALTON:
                x[axis] = radical_inverse(row, primes[axis]);
                break;
            case LAYOUT_TRACKS:
                x[axis] =
                    axis == 0
                        ? u
                        : fmod(0.3 * x[0] + (double)(row % 10) / 10 + 100 * u / (double)count, 1);
                break;
            case LAYOUT_LOOP:
                turn = axis == 0 ? u : turn;
                x[axis] = 0.5 + 0.4 * cos(2 * PI * turn + axis * PI / 2);
                break;
            default:
                x[axis] = u;
            }
        }
    }
}

static double square(double x) { return x * x; }

double franke(const double *x, int dimensions) {
    double a = 9 * x[0], b = 9 * (dimensions > 1 ? x[1] : 0.5);
    double sum = 0.75 * exp(-(square(a - 2) + square(b - 2)) / 4) +
                 0.75 * exp(-square(a + 1) / 49 - (b + 1) / 10) +
                 0.5 * exp(-(square(a - 7) + square(b - 3)) / 4) -
                 0.2 * exp(-square(a - 4) - square(b - 7));
    for (int axis = 2; axis < dimensions; axis++) {
        sum += 0.2 * sin(3 * x[axis] + axis);
    }
    return sum;
}

double franke_with_jump(const double *x, int dimensions) {
    return franke(x, dimensions) + (x[0] + (dimensions > 1 ? x[1] : 0.5) <= 1);
}
