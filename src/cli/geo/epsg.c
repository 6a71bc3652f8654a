#include "geo/epsg.h"

#include <math.h>
#include <proj.h>
#include <stdio.h>
#include <string.h>

#include "common/loader.h"
#include "system/message.h"

/* clang-format off */
#define PROJ_FUNCTIONS(EACH) \
    EACH(proj_as_wkt) EACH(proj_context_create) EACH(proj_context_destroy) \
    EACH(proj_create_from_database) EACH(proj_crs_get_coordinate_system) \
    EACH(proj_cs_get_axis_count) EACH(proj_cs_get_axis_info) EACH(proj_destroy) \
    EACH(proj_get_type) EACH(proj_log_level)
/* clang-format on */

static struct { PROJ_FUNCTIONS(SCARP_FUNCTION_POINTER) } proj;

SCARP_DEFINE_LOADER(load_proj, proj, PROJ_FUNCTIONS, SCARP_PROJ_FILES)

/* In metres or radians; 0 unless there are two axes. */
static double unit_of(PJ_CONTEXT *context, const PJ *system) {
    PJ *axes = proj.proj_crs_get_coordinate_system(context, system);
    double unit = 0;
    if (axes && proj.proj_cs_get_axis_count(context, axes) == 2) {
        proj.proj_cs_get_axis_info(context, axes, 0, NULL, NULL, NULL, &unit, NULL, NULL, NULL);
    }
    proj.proj_destroy(axes);
    return unit;
}

static bool describe(PJ_CONTEXT *context, const PJ *system, int code, crs *found) {
    const PJ_TYPE type = proj.proj_get_type(system);
    const double unit = unit_of(context, system);
    const bool degrees = type == PJ_TYPE_GEOGRAPHIC_2D_CRS && fabs(unit * 180 / M_PI - 1) < 1e-6;
    if (!degrees && !(type == PJ_TYPE_PROJECTED_CRS && unit == 1)) {
        return false;
    }
    const char *const options[] = {"MULTILINE=NO", NULL};
    const char *wkt = proj.proj_as_wkt(context, system, PJ_WKT2_2019, options);
    found->wkt = wkt ? strdup(wkt) : NULL;
    if (!found->wkt) {
        return false;
    }
    found->epsg = code;
    found->degrees = degrees;
    found->unit[0] = degrees ? '\0' : 'm';
    phrase_add(&found->name, "EPSG:%d", code);
    return true;
}

bool epsg_look_up(int code, crs *found) {
    PJ_CONTEXT *context = load_proj()->handle ? proj.proj_context_create() : NULL;
    if (!context) {
        return false;
    }
    char text[16];
    snprintf(text, sizeof text, "%d", code);
    proj.proj_log_level(context, PJ_LOG_NONE);
    PJ *system = proj.proj_create_from_database(context, "EPSG", text, PJ_CATEGORY_CRS, 0, NULL);
    const bool known = system && describe(context, system, code, found);
    proj.proj_destroy(system);
    proj.proj_context_destroy(context);
    return known;
}
