/* Chooses the cells from --bounds, --res, --size, --registration and the data. */
#ifndef SCARP_CLI_GEO_CHOOSE_GRID_H
#define SCARP_CLI_GEO_CHOOSE_GRID_H

#include <stdbool.h>
#include <stdint.h>

#include "geo/extent.h"
#include "geo/grid_spec.h"
#include "options/settings.h"
#include "system/message.h"

#define MAX_OUTPUT_VALUES 1e11 /* cells x channels x frames */

typedef struct grid_request {
    const settings *asked;
    int dimensions;
    extent data;
    const double *scale; /* of each axis */
    double points;       /* in a frame */
    double layers;       /* channels x frames */
    bool degrees;        /* the first two axes are longitude and latitude */
    int64_t side_drawn;  /* cells along the longer side unless the user says; 0: by the spacing */
} grid_request;

outcome choose_grid(const grid_request *request, grid_spec *cells);

/* Refuses a size past MAX_OUTPUT_VALUES, saying how large it is. */
outcome grid_check_size(const grid_request *request, const double *size);

#endif
