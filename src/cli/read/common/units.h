/* The units that names and attributes state, so that columns in different ones are not joined. */
#ifndef SCARP_CLI_READ_COMMON_UNITS_H
#define SCARP_CLI_READ_COMMON_UNITS_H

#include "common/span.h"

/* There is one of each, so pointers can be compared. NULL is a unit that is not known. */
typedef struct known_unit {
    const char *name;
    double metres; /* 0 unless it is a length */
    const char *spellings;
} known_unit;

const known_unit *unit_spelt(span text);
/* The one that ends a column's name, as in "Depth (ft)" or x_km. */
const known_unit *unit_in_name(span name);
/* The survey foot counts as the foot. */
const known_unit *unit_of_length(double metres);

#endif
