#include "write/table.h"

#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "write/common/text_writer.h"

char *name_apart(const char *name, char *const *taken, int count) {
    static const char suffix[] = "_scarp";
    char *apart = strdup(name);
    for (int i = 0; apart && i < count; i++) {
        /* Spreadsheets and databases take Z for z. */
        if (strcasecmp(apart, taken[i]) == 0) {
            const size_t length = strlen(apart);
            char *longer = realloc(apart, length + sizeof suffix);
            if (!longer) {
                free(apart);
                return NULL;
            }
            apart = longer;
            memcpy(apart + length, suffix, sizeof suffix);
            i = -1;
        }
    }
    return apart;
}

static outcome add_header(text_writer *text, const cell_table *cells, char *const *names,
                          int added) {
    const int columns = cells->columns + added;
    char **all = calloc((size_t)columns, sizeof *all);
    bool named = all != NULL;
    for (int i = 0; named && i < columns; i++) {
        all[i] =
            i < cells->columns ? cells->names[i] : name_apart(names[i - cells->columns], all, i);
        named = all[i] != NULL;
        text_add_name(text, named ? all[i] : "", i + 1 < columns ? ',' : '\n');
    }
    for (int i = cells->columns; all && i < columns; i++) {
        free(all[i]);
    }
    free(all);
    return named ? DONE : OUT_OF_MEMORY();
}

outcome table_write(output *out, const cell_table *cells, const scarp_array *added,
                    char *const *names) {
    text_writer text = {.out = out};
    TRY(add_header(&text, cells, names, (int)added->columns));
    const char *cell = cells->text;
    for (int64_t row = 0; row < added->rows && !text.failure; row++) {
        for (int column = 0; column < cells->columns; column++) {
            text_add_cell(&text, cell, ',');
            cell += strlen(cell) + 1;
        }
        for (int64_t column = 0; column < added->columns; column++) {
            text_add_value(&text, added->data, added->type, row * added->columns + column,
                           column + 1 < added->columns ? ',' : '\n');
        }
    }
    return text_flush(&text);
}
