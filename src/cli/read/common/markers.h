/* Values that stand for a missing reading. */
#ifndef SCARP_CLI_READ_COMMON_MARKERS_H
#define SCARP_CLI_READ_COMMON_MARKERS_H

#include <stdbool.h>

#include "common/span.h"
#include "read/common/point_set.h"
#include "read/common/report.h"

#define MAX_MARKERS 16

typedef struct markers {
    int word_count, number_count;
    span words[MAX_MARKERS];
    double numbers[MAX_MARKERS];
} markers;

/* `list`, which may be NULL, is borrowed. */
bool markers_parse(const reporter *report, const char *list, markers *missing);
bool markers_hold_word(const markers *missing, span text);
bool markers_hold_value(const markers *missing, double value);
/* Only markers that no one would use as a position count: 0 or -1 may well be one. */
bool markers_hold_coordinate(const markers *missing, double coordinate);

/* Warns of each column whose extreme looks like a marker that was not declared. */
void warn_of_undeclared_markers(const reporter *report, const point_set *points);

#endif
