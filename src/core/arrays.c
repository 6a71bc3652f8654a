#include "core/arrays.h"

#include <inttypes.h>

#include "core/services.h"

static int64_t element_size(scarp_type type) { return type == SCARP_FLOAT32 ? 4 : 8; }

scarp_array scarp_array_of(const void *data, scarp_type type, int64_t rows, int64_t columns) {
    return (scarp_array){.data = (void *)data,
                         .type = type,
                         .memory = SCARP_HOST,
                         .rows = rows,
                         .columns = columns,
                         .row_stride = (int64_t)((uint64_t)columns * element_size(type)),
                         .column_stride = element_size(type)};
}

static scarp_status check_count(const char *name, const char *what, int64_t count, int64_t due,
                                scarp_error *error) {
    if (count < 0) {
        return scarp_refuse(error, "%s has a negative number of %s", name, what);
    }
    if (due != SCARP_ANY_COUNT && count != due) {
        return scarp_refuse(error, "%s has %" PRId64 " %s, and needs %" PRId64, name, count, what,
                            due);
    }
    return SCARP_OK;
}

scarp_status scarp_check_array(const char *name, const scarp_array *array, int64_t rows,
                               int64_t columns, scarp_error *error) {
    if (!array) {
        return scarp_refuse(error, "%s is NULL", name);
    }
    if (array->type != SCARP_FLOAT32 && array->type != SCARP_FLOAT64) {
        return scarp_refuse(error, "%s has the unknown type %d", name, (int)array->type);
    }
    if (array->memory != SCARP_HOST && array->memory != SCARP_DEVICE) {
        return scarp_refuse(error, "%s is in the unknown memory %d", name, (int)array->memory);
    }
    SCARP_TRY(check_count(name, "rows", array->rows, rows, error));
    SCARP_TRY(check_count(name, "columns", array->columns, columns, error));
    if (!array->data && array->rows > 0) {
        return scarp_refuse(error, "%s has rows but its data is NULL", name);
    }
    int64_t size = element_size(array->type);
    if ((uintptr_t)array->data % size || array->row_stride % size || array->column_stride % size) {
        return scarp_refuse(
            error, "%s: the data and strides must be multiples of %" PRId64 " bytes", name, size);
    }
    return SCARP_OK;
}

scarp_status scarp_check_input(const scarp_backend_table *table, const char *name,
                               const scarp_array *array, int64_t rows, int64_t columns,
                               scarp_error *error) {
    SCARP_TRY(scarp_check_array(name, array, rows, columns, error));
    if (array->memory == SCARP_DEVICE && !table->takes_device_arrays) {
        return scarp_refuse(error, "%s is in device memory, which needs the cuda backend", name);
    }
    return SCARP_OK;
}

scarp_status scarp_check_output(const scarp_backend_table *table, const char *name,
                                const scarp_array *out, int64_t rows, int64_t columns,
                                scarp_error *error) {
    SCARP_TRY(scarp_check_input(table, name, out, rows, columns, error));
    if ((rows > 1 && out->row_stride == 0) || (columns > 1 && out->column_stride == 0)) {
        return scarp_refuse(error, "%s has a stride of 0, so its elements overlap", name);
    }
    return SCARP_OK;
}
