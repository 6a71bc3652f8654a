#include "read/common/point_set.h"

#include <stdio.h>
#include <stdlib.h>
#include <string.h>

char *joined_text(const char *first, const char *second) {
    const size_t size = strlen(first) + strlen(second) + 1;
    char *text = malloc(size);
    if (text) {
        snprintf(text, size, "%s%s", first, second);
    }
    return text;
}

void name_list_free(char **names) {
    for (char **name = names; name && *name; name++) {
        free(*name);
    }
    free(names);
}

void point_set_free(point_set *points) {
    free(points->coords);
    free(points->values);
    free(points->sigmas);
    free(points->times);
    free(points->crs);
    free(points->kept.values);
    free(points->cells.text);
    name_list_free(points->coord_names);
    name_list_free(points->value_names);
    name_list_free(points->cells.names);
    *points = (point_set){0};
}
