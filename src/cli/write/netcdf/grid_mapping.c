/* GDAL offers this translation only from 3.9 on. */
#include "write/netcdf/grid_mapping.h"

#include <math.h>
#include <proj.h>
#include <string.h>

#include "common/loader.h"
#include "common/macros.h"

/* clang-format off */
#define PROJ_FUNCTIONS(EACH) \
    EACH(proj_coordoperation_get_method_info) EACH(proj_coordoperation_get_param) \
    EACH(proj_coordoperation_get_param_count) EACH(proj_create) \
    EACH(proj_crs_get_coordinate_system) EACH(proj_crs_get_coordoperation) \
    EACH(proj_crs_get_sub_crs) EACH(proj_cs_get_axis_info) EACH(proj_destroy) \
    EACH(proj_ellipsoid_get_parameters) EACH(proj_get_ellipsoid) EACH(proj_get_prime_meridian) \
    EACH(proj_get_source_crs) EACH(proj_get_type) EACH(proj_prime_meridian_get_parameters)
/* clang-format on */

static struct { PROJ_FUNCTIONS(SCARP_FUNCTION_POINTER) } proj;

SCARP_DEFINE_LOADER(load_proj, proj, PROJ_FUNCTIONS, SCARP_PROJ_FILES)

#define DEGREE (M_PI / 180)
#define MERIDIAN "longitude_of_central_meridian"
#define LONGITUDE "longitude_of_projection_origin"
#define LATITUDE "latitude_of_projection_origin"
#define SCALE "scale_factor_at_projection_origin"
#define PARALLEL "standard_parallel"

typedef enum quirk { PLAIN, TANGENT_CONE, AT_POLE, ON_SPHERE, ONLY_SIMILAR } quirk;

/* By PROJ's name for the method, with CF's names for the parameters of the origin. */
static const struct projection {
    const char *method, *name, *longitude, *latitude, *scale;
    quirk quirk;
} projections[] = {
    {"Transverse Mercator", "transverse_mercator", MERIDIAN, LATITUDE,
     "scale_factor_at_central_meridian", PLAIN},
    {"Lambert Conic Conformal (1SP)", "lambert_conformal_conic", MERIDIAN, LATITUDE, NULL,
     TANGENT_CONE},
    {"Lambert Conic Conformal (2SP)", "lambert_conformal_conic", MERIDIAN, LATITUDE, NULL, PLAIN},
    {"Albers Equal Area", "albers_conical_equal_area", MERIDIAN, LATITUDE, NULL, PLAIN},
    {"Lambert Azimuthal Equal Area", "lambert_azimuthal_equal_area", LONGITUDE, LATITUDE, NULL,
     PLAIN},
    {"Lambert Cylindrical Equal Area", "lambert_cylindrical_equal_area", MERIDIAN, NULL, NULL,
     PLAIN},
    {"Mercator (variant A)", "mercator", LONGITUDE, NULL, SCALE, PLAIN},
    {"Mercator (variant B)", "mercator", LONGITUDE, NULL, NULL, PLAIN},
    {"Popular Visualisation Pseudo Mercator", "mercator", LONGITUDE, PARALLEL, NULL, ON_SPHERE},
    {"Hotine Oblique Mercator (variant B)", "oblique_mercator", LONGITUDE, LATITUDE, SCALE,
     ONLY_SIMILAR},
    {"Polar Stereographic (variant A)", "polar_stereographic",
     "straight_vertical_longitude_from_pole", LATITUDE, SCALE, PLAIN},
    {"Polar Stereographic (variant B)", "polar_stereographic",
     "straight_vertical_longitude_from_pole", NULL, NULL, AT_POLE},
    {"Oblique Stereographic", "stereographic", LONGITUDE, LATITUDE, SCALE, ONLY_SIMILAR},
    {"Stereographic", "stereographic", LONGITUDE, LATITUDE, SCALE, PLAIN},
    {"Azimuthal Equidistant", "azimuthal_equidistant", LONGITUDE, LATITUDE, NULL, PLAIN},
    {"Modified Azimuthal Equidistant", "azimuthal_equidistant", LONGITUDE, LATITUDE, NULL, PLAIN},
    {"Orthographic", "orthographic", LONGITUDE, LATITUDE, NULL, PLAIN},
    {"Sinusoidal", "sinusoidal", LONGITUDE, NULL, NULL, PLAIN}};

/* A name that comes twice gets two values. */
static void add(grid_mapping *mapping, const char *name, double value) {
    mapping_parameter *place = mapping->parameters;
    while (name && place->name && strcmp(place->name, name) != 0) {
        place++;
    }
    if (name && place->count < LENGTH_OF(place->values)) {
        place->name = name;
        place->values[place->count++] = value;
    }
}

/* `value` is in radians or metres, and `unit` is that of the axes. */
static void add_parameter(grid_mapping *mapping, const struct projection *kind, const char *name,
                          double value, double unit) {
    const double degrees = round(value / DEGREE * 1e12) / 1e12;
    if (strstr(name, "standard parallel")) {
        add(mapping, PARALLEL, degrees);
        add(mapping, kind->quirk == AT_POLE ? LATITUDE : NULL, copysign(90, degrees));
    } else if (strstr(name, "Latitude")) {
        add(mapping, kind->latitude, degrees);
        add(mapping, kind->quirk == TANGENT_CONE ? PARALLEL : NULL, degrees);
    } else if (strstr(name, "Longitude")) {
        add(mapping, kind->longitude, degrees);
    } else if (strstr(name, "Azimuth")) {
        add(mapping, "azimuth_of_central_line", degrees);
    } else if (strstr(name, "Scale factor")) {
        add(mapping, kind->scale, value);
        mapping->approximate |= !kind->scale && value != 1;
    } else if (strstr(name, "asting")) {
        add(mapping, "false_easting", value / unit);
    } else if (strstr(name, "orthing")) {
        add(mapping, "false_northing", value / unit);
    }
}

/* Returns whether the projection takes its ellipsoid for a sphere. */
static bool describe_projection(const PJ *system, grid_mapping *mapping) {
    PJ *conversion = proj.proj_crs_get_coordoperation(NULL, system);
    PJ *axes = proj.proj_crs_get_coordinate_system(NULL, system);
    const char *method = "";
    double unit = 1;
    proj.proj_coordoperation_get_method_info(NULL, conversion, &method, NULL, NULL);
    proj.proj_cs_get_axis_info(NULL, axes, 0, NULL, NULL, NULL, &unit, NULL, NULL, NULL);
    const struct projection *kind = NULL;
    for (int i = 0; i < LENGTH_OF(projections); i++) {
        kind = strcmp(method, projections[i].method) == 0 ? &projections[i] : kind;
    }
    for (int i = 0; kind && i < proj.proj_coordoperation_get_param_count(NULL, conversion); i++) {
        const char *name = "";
        double value = 0, factor = 1;
        proj.proj_coordoperation_get_param(NULL, conversion, i, &name, NULL, NULL, &value, NULL,
                                           &factor, NULL, NULL, NULL, NULL);
        add_parameter(mapping, kind, name, value * factor, unit);
    }
    proj.proj_destroy(axes);
    proj.proj_destroy(conversion);
    mapping->name = kind ? kind->name : NULL;
    mapping->approximate |= kind && kind->quirk == ONLY_SIMILAR;
    return kind && kind->quirk == ON_SPHERE;
}

static void describe_figure(const PJ *system, bool as_sphere, grid_mapping *mapping) {
    PJ *ellipsoid = proj.proj_get_ellipsoid(NULL, system);
    PJ *meridian = proj.proj_get_prime_meridian(NULL, system);
    double radius = 0, inverse_flattening = 0, longitude = 0, unit = DEGREE;
    proj.proj_ellipsoid_get_parameters(NULL, ellipsoid, &radius, NULL, NULL, &inverse_flattening);
    proj.proj_prime_meridian_get_parameters(NULL, meridian, &longitude, &unit, NULL);
    if (as_sphere || inverse_flattening == 0) {
        add(mapping, "earth_radius", radius);
    } else {
        add(mapping, "semi_major_axis", radius);
        add(mapping, "inverse_flattening", inverse_flattening);
    }
    add(mapping, "longitude_of_prime_meridian", longitude * unit / DEGREE);
    proj.proj_destroy(meridian);
    proj.proj_destroy(ellipsoid);
}

/* Takes `system`, and returns it without its vertical part and its shift to another datum. */
static PJ *horizontal_part(PJ *system) {
    const PJ_TYPE type = system ? proj.proj_get_type(system) : PJ_TYPE_UNKNOWN;
    if (type != PJ_TYPE_COMPOUND_CRS && type != PJ_TYPE_BOUND_CRS) {
        return system;
    }
    PJ *part = type == PJ_TYPE_BOUND_CRS ? proj.proj_get_source_crs(NULL, system)
                                         : proj.proj_crs_get_sub_crs(NULL, system, 0);
    proj.proj_destroy(system);
    return horizontal_part(part);
}

grid_mapping grid_mapping_of(const char *wkt) {
    grid_mapping mapping = {0};
    PJ *system = load_proj()->handle ? horizontal_part(proj.proj_create(NULL, wkt)) : NULL;
    if (!system) {
        return mapping;
    }
    const PJ_TYPE type = proj.proj_get_type(system);
    if (type == PJ_TYPE_GEOGRAPHIC_2D_CRS || type == PJ_TYPE_GEOGRAPHIC_3D_CRS) {
        mapping.name = "latitude_longitude";
    }
    const bool as_sphere = type == PJ_TYPE_PROJECTED_CRS && describe_projection(system, &mapping);
    if (mapping.name) {
        describe_figure(system, as_sphere, &mapping);
    }
    proj.proj_destroy(system);
    return mapping;
}
