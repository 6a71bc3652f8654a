/* The columns that a file offers. */
#ifndef SCARP_CLI_READ_COMMON_COLUMNS_H
#define SCARP_CLI_READ_COMMON_COLUMNS_H

#include <stdbool.h>

#include "common/span.h"
#include "read/common/report.h"
#include "text/buffer.h"

typedef enum naming {
    NAMED_BY_HEADER,
    NAMED_BY_COMMENT, /* the words of a comment or a title, which may be no header at all */
    NAMED_BY_FORMAT,  /* the first two columns are the position, by definition */
    UNNAMED
} naming;

typedef struct column_entry {
    char *name;
    bool numeric; /* could be the values */
    bool dates;
} column_entry;

typedef struct column_list {
    naming naming;
    int count;
    column_entry *items;
    buffer storage;
} column_list;

bool columns_add(const reporter *report, column_list *columns, span name, bool numeric);
void columns_free(column_list *columns);

/* Counts the columns that match `name` most strictly, and gives the first. */
int columns_find(const column_list *columns, span name, int *index);

/* The numbers and names of as many columns as suit a message. */
typedef struct column_listing {
    char text[520];
} column_listing;

column_listing columns_listing(const column_list *columns);

#endif
