/* A reference system in the words of the CF conventions' Appendix F. */
#ifndef SCARP_CLI_WRITE_NETCDF_GRID_MAPPING_H
#define SCARP_CLI_WRITE_NETCDF_GRID_MAPPING_H

#include <stdbool.h>

typedef struct mapping_parameter {
    const char *name;
    int count;
    double values[2];
} mapping_parameter;

typedef struct grid_mapping {
    const char *name; /* NULL if CF has nothing like it */
    bool approximate;
    mapping_parameter parameters[16]; /* ended by one with no name */
} grid_mapping;

grid_mapping grid_mapping_of(const char *wkt);

#endif
