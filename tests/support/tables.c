#include "support.h"

table table_filled(int64_t rows, int columns, double value) {
    table made = {rows, columns, scratch_memory(rows * columns * sizeof(double))};
    for (int64_t i = 0; i < rows * columns; i++) {
        made.data[i] = value;
    }
    return made;
}

table table_copy(table source) { return table_mapped(source, 1, 0); }

table table_mapped(table source, double factor, double offset) {
    table made = table_filled(source.rows, source.columns, 0);
    for (int64_t i = 0; i < source.rows * source.columns; i++) {
        made.data[i] = source.data[i] * factor + offset;
    }
    return made;
}

table table_column(table source, int column) {
    table made = table_filled(source.rows, 1, 0);
    for (int64_t row = 0; row < source.rows; row++) {
        made.data[row] = CELL(source, row, column);
    }
    return made;
}

table table_shuffled(table source, uint64_t seed) {
    table made = table_copy(source);
    for (int64_t row = 1; row < made.rows; row++) {
        int other = random_below(&seed, (int)row + 1);
        for (int column = 0; column < made.columns; column++) {
            CELL(made, row, column) = CELL(made, other, column);
            CELL(made, other, column) = CELL(source, row, column);
        }
    }
    return made;
}

table points_in(layout kind, int64_t count, int dimensions, uint64_t seed) {
    table made = table_filled(count, dimensions, 0);
    layout_fill(kind, count, dimensions, seed, made.data);
    return made;
}

scarp_grid grid_over(int dimensions, int side, double low, double high) {
    scarp_grid grid = {.dimensions = dimensions};
    for (int axis = 0; axis < dimensions; axis++) {
        grid.size[axis] = side;
        grid.origin[axis] = low;
        grid.step[axis] = (high - low) / (side - 1);
    }
    return grid;
}

table points_of_grid(const scarp_grid *grid) {
    int64_t count = 1;
    for (int axis = 0; axis < grid->dimensions; axis++) {
        count *= grid->size[axis];
    }
    table made = table_filled(count, grid->dimensions, 0);
    for (int64_t row = 0; row < count; row++) {
        int64_t rest = row;
        for (int axis = 0; axis < grid->dimensions; axis++) {
            double index = (double)(rest % grid->size[axis]);
            CELL(made, row, axis) = grid->origin[axis] + index * grid->step[axis];
            rest /= grid->size[axis];
        }
    }
    return made;
}

table values_of(double (*function)(const double *x, int dimensions), table points) {
    table made = table_filled(points.rows, 1, 0);
    for (int64_t row = 0; row < points.rows; row++) {
        made.data[row] = function(&CELL(points, row, 0), points.columns);
    }
    return made;
}

double table_max(table source) {
    double largest = -INFINITY;
    for (int64_t i = 0; i < source.rows * source.columns; i++) {
        if (isfinite(source.data[i])) {
            largest = fmax(largest, source.data[i]);
        }
    }
    return largest;
}

double table_min(table source) { return -table_max(table_mapped(source, -1, 0)); }

double table_range(table source) { return fmax(table_max(source) - table_min(source), 0); }

double largest_difference(table a, table b) {
    assert_true(a.rows == b.rows && a.columns == b.columns);
    double largest = 0;
    for (int64_t i = 0; i < a.rows * a.columns; i++) {
        double difference = fabs(a.data[i] - b.data[i]);
        if (isnan(difference)) {
            return NAN;
        }
        largest = fmax(largest, difference);
    }
    return largest;
}

table table_of_floats(table source) {
    table made = table_copy(source);
    for (int64_t i = 0; i < made.rows * made.columns; i++) {
        made.data[i] = (float)made.data[i];
    }
    return made;
}

scarp_array *array_of_values(table source) {
    scarp_array *array = array_of(source);
    float *floats = scratch_memory(source.rows * source.columns * sizeof *floats);
    for (int64_t i = 0; i < source.rows * source.columns; i++) {
        floats[i] = (float)source.data[i];
        if (floats[i] != source.data[i] && !isnan(floats[i])) {
            return array;
        }
    }
    *array = scarp_array_of(floats, SCARP_FLOAT32, source.rows, source.columns);
    return array;
}

scarp_array *array_of(table source) {
    scarp_array *array = scratch_memory(sizeof *array);
    *array = scarp_array_of(source.data, SCARP_FLOAT64, source.rows, source.columns);
    return array;
}
