/* Values that stand for a missing reading. */
#ifndef SCARP_CLI_READ_COMMON_MARKERS_H
#define SCARP_CLI_READ_COMMON_MARKERS_H

#include <stdbool.h>
#include <stdint.h>

#include "common/span.h"
#include "read/common/report.h"

#define MAX_MARKERS 16

typedef struct markers {
    bool none;   /* no number is a marker unless it is listed */
    bool origin; /* a position of 0, 0 is missing */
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

typedef struct number_column {
    double *first;
    int64_t rows;
    int stride;
} number_column;

typedef struct marker_finding {
    int64_t cleared; /* markers that became NaN */
    double example;  /* one of them */
    double doubtful; /* a number that may be a marker or a reading, and was left; or NaN */
    bool ends_at_zero;
} marker_finding;

/* Finds customary markers that lie apart from the column's other numbers. */
marker_finding markers_clear(number_column column);

/* Completes "... holds " for a doubtful number. */
typedef struct marker_advice {
    char text[240];
} marker_advice;

marker_advice markers_advise(double doubtful);

#endif
