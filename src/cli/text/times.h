/* Dates and times as people write them. */
#ifndef SCARP_CLI_TEXT_TIMES_H
#define SCARP_CLI_TEXT_TIMES_H

#include "common/span.h"

/* 01/02/2024 has two readings, and only the whole column can show which is meant. They are equal
 * for most spellings. One that is impossible is NaN. */
typedef struct instant {
    double day_first, month_first;
} instant;

typedef enum time_kind {
    TIME_INVALID = 0,
    TIME_PLAIN = 1,   /* a number, or a time of day in seconds */
    TIME_CALENDAR = 2 /* seconds since 1970-01-01 UTC; a time without a zone is UTC */
} time_kind;

#define SECONDS_IN_A_DAY 86400.0

time_kind parse_time(span text, instant *when);

typedef struct time_text {
    char text[48];
} time_text;

/* ISO 8601, to the microsecond, of seconds since 1970. Empty for NaN. */
time_text format_time(double seconds);

#endif
