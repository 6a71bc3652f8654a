#include "read/common/point_set.h"

#include <stdlib.h>

static void free_names(char **names) {
    for (char **name = names; name && *name; name++) {
        free(*name);
    }
    free(names);
}

void point_set_free(point_set *points) {
    free(points->coords);
    free(points->values);
    free(points->times);
    free(points->crs);
    free(points->kept.values);
    free(points->cells.text);
    free_names(points->coord_names);
    free_names(points->value_names);
    free_names(points->cells.names);
    *points = (point_set){0};
}
