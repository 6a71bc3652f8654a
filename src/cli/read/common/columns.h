/* The columns that a file offers. */
#ifndef SCARP_CLI_READ_COMMON_COLUMNS_H
#define SCARP_CLI_READ_COMMON_COLUMNS_H

#include <stdbool.h>

#include "common/span.h"
#include "read/common/report.h"
#include "read/common/units.h"
#include "text/buffer.h"

typedef enum naming {
    NAMED_BY_HEADER,
    NAMED_BY_COMMENT, /* the words of a comment or a title, which may be no header at all */
    NAMED_BY_FORMAT,  /* the first two columns are the position, by definition */
    UNNAMED
} naming;

typedef enum angle_spelling {
    ANGLES_NONE,
    ANGLES_WHOLE,      /* such as 70:30:00 or 70.5W */
    ANGLES_HEMISPHERES /* letters alone, for the numbers of another column */
} angle_spelling;

/* Of the first rows. */
typedef struct column_trend {
    int count;
    bool fractions, falls, varies, small;
    double last;
} column_trend;

typedef struct column_entry {
    char *name;
    char *alias;   /* another name that finds it, or NULL */
    bool numeric;  /* could be the values */
    bool times;    /* holds dates, or times of day */
    bool calendar; /* holds dates, which a binary format gives as seconds since 1970 */
    bool generic;  /* its name does not say what it holds, as a raster's z does not */
    bool unread;   /* of a type that holds no number */
    const known_unit *unit;
    char *unit_text; /* from a row of units, or NULL */
    angle_spelling angles;
    int compass; /* 0 if its cells have E or W, 1 if N or S; else -1 */
    column_trend trend;
} column_entry;

typedef struct column_list {
    naming naming;
    bool lonlat, planar; /* the format says which the first two are, whatever their names */
    int values_from;     /* the default of --values, counted from 1; 0 if the format has none */
    int time_from;       /* the same for --time */
    int count;
    column_entry *items;
    buffer storage;
} column_list;

bool columns_add(const reporter *report, column_list *columns, span name, bool numeric);
/* Adds one for each of `names`, which are separated by commas, up to `most`. */
bool columns_add_all(const reporter *report, column_list *columns, const char *names, int most);
void columns_free(column_list *columns);

/* Counts the columns that match `name` most strictly, and gives the first. */
int columns_find(const column_list *columns, span name, int *index);

/* The numbers and names of as many columns as suit a message. */
typedef struct column_listing {
    char text[520];
} column_listing;

column_listing columns_listing(const column_list *columns);

#endif
