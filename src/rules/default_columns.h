/* Which columns are the position and the values, when the user does not say. In `names`, NULL
 * stands for a column that is taken. */
#ifndef SCARP_RULES_DEFAULT_COLUMNS_H
#define SCARP_RULES_DEFAULT_COLUMNS_H

#include <stdbool.h>

/* Counts the ways in which names give a position, and stores one: east, then north. */
int find_named_position(const char *const *names, int count, int pair[2]);

/* The first free columns, unless a name says that one belongs to another axis. */
bool find_leading_columns(const char *const *names, int count, int dimensions, int *axes);

/* z, or the only column left, or the only `numeric` one; else -1. */
int find_value_column(const char *const *names, const bool *numeric, int count);

typedef enum lonlat_order { NOT_LONLAT, LONGITUDE_FIRST, LATITUDE_FIRST } lonlat_order;

lonlat_order recognise_lonlat(const char *first, const char *second);

#endif
