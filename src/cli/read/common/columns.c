#include "read/common/columns.h"

#include <stdio.h>
#include <stdlib.h>

#include "read/common/request.h"
#include "rules/column_names.h"
#include "text/encoding.h"

bool columns_add(const reporter *report, column_list *columns, span name, bool numeric) {
    if (columns->count == READ_MAX_COLUMNS) {
        return FAIL(report, "has more columns than the limit of %d", READ_MAX_COLUMNS);
    }
    buffer text = {0};
    append_utf8(&text, span_trim(name));
    const column_entry added = {.name = buffer_take_text(&text),
                                .numeric = numeric,
                                .unit = unit_in_name(name),
                                .compass = -1};
    if (!added.name || !buffer_reserve(&columns->storage, sizeof added)) {
        free(added.name);
        return FAIL_MEMORY(report);
    }
    buffer_append(&columns->storage, &added, sizeof added);
    columns->items = (column_entry *)(void *)columns->storage.data;
    columns->count++;
    return true;
}

bool columns_add_all(const reporter *report, column_list *columns, const char *names, int most) {
    span list = span_of(names);
    bool ok = true;
    for (span name; ok && most-- > 0 && span_next_item(&list, ',', &name);) {
        ok = columns_add(report, columns, name, true);
    }
    return ok;
}

void columns_free(column_list *columns) {
    for (int i = 0; i < columns->count; i++) {
        free(columns->items[i].name);
        free(columns->items[i].alias);
        free(columns->items[i].unit_text);
    }
    buffer_free(&columns->storage);
    *columns = (column_list){0};
}

int columns_find(const column_list *columns, span name, int *index) {
    int matches = 0;
    for (name_match match = MATCH_EXACT; !matches && match <= MATCH_FIRST_WORDS; match++) {
        for (int i = columns->count - 1; i >= 0; i--) {
            const column_entry *item = &columns->items[i];
            if (name_matches(span_of(item->name), name, match) ||
                (item->alias && name_matches(span_of(item->alias), name, match))) {
                *index = i;
                matches++;
            }
        }
    }
    return matches;
}

column_listing columns_listing(const column_list *columns) {
    column_listing list = {""};
    size_t length = 0;
    int shown = 0;
    for (; shown < columns->count && length + 96 < sizeof list.text; shown++) {
        length += (size_t)snprintf(list.text + length, sizeof list.text - length, "%s%d '%s'",
                                   shown ? ", " : "", shown + 1,
                                   excerpt_of(span_of(columns->items[shown].name)).text);
    }
    if (shown < columns->count) {
        snprintf(list.text + length, sizeof list.text - length, ", ...");
    }
    return list;
}
