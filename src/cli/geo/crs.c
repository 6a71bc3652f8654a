#include "geo/crs.h"

#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <strings.h>

#include "core/constants.h"
#include "geo/epsg.h"
#include "scarp.h"
#include "system/gdal_api.h"

#define OTHER_BODY 0.01 /* the Earth's ellipsoids are all nearer than this to its mean radius */
enum { POINTS_AT_ONCE = 1024 };

static outcome need_gdal(void) {
    scarp_error error;
    return gdal_load(&error) ? DONE : FAILURE("%s", error.message);
}

/* The n of EPSG:n or of n alone; otherwise 0. */
static int code_of(const char *definition) {
    const char *digits = definition + (strncasecmp(definition, "EPSG:", 5) == 0 ? 5 : 0);
    const size_t length = strspn(digits, "0123456789");
    return length < 10 && !digits[length] ? (int)strtol(digits, NULL, 10) : 0;
}

static OGRSpatialReferenceH parse(const char *definition) {
    char code[32];
    if (code_of(definition)) {
        snprintf(code, sizeof code, "EPSG:%d", code_of(definition));
        definition = code;
    }
    /* GDAL would fetch a definition from an address, but for the OGC's names of systems. */
    if (strncmp(definition, "/vsi", 4) == 0 ||
        (strncmp(definition, "http", 4) == 0 && !strstr(definition, "opengis.net/def/crs"))) {
        return NULL;
    }
    OGRSpatialReferenceH system = gdal.OSRNewSpatialReference(NULL);
    if (gdal.OSRSetFromUserInput(system, definition) != OGRERR_NONE) {
        gdal.OSRDestroySpatialReference(system);
        return NULL;
    }
    gdal.OSRSetAxisMappingStrategy(system, OAMS_TRADITIONAL_GIS_ORDER);
    return system;
}

static char *export(OGRSpatialReferenceH system, const char *format) {
    const char *const options[] = {format, NULL};
    char *text = NULL;
    const bool exported = gdal.OSRExportToWktEx(system, &text, options) == OGRERR_NONE;
    char *copy = exported && *text ? strdup(text) : NULL;
    gdal.VSIFree(text);
    return copy;
}

static void name_unit(char name[48], OGRSpatialReferenceH system, const char *part) {
    char *unit = NULL;
    const double metres = gdal.OSRGetTargetLinearUnits(system, part, &unit);
    snprintf(name, 48, "%s", metres == 1 ? "m" : unit ? unit : "");
}

static void describe(OGRSpatialReferenceH system, crs *found) {
    const char *authority = gdal.OSRGetAuthorityName(system, NULL);
    const char *code = gdal.OSRGetAuthorityCode(system, NULL), *name = gdal.OSRGetName(system);
    const bool compound = gdal.OSRIsCompound(system);
    const char *horizontal =
        gdal.OSRGetAuthorityCode(system, gdal.OSRIsGeographic(system) ? "GEOGCS" : "PROJCS");
    const char *vertical = compound ? gdal.OSRGetAuthorityCode(system, "VERT_CS") : NULL;
    if (authority && code) {
        phrase_add(&found->name, "%s:%s", authority, code);
    } else if (compound && horizontal && vertical) {
        phrase_add(&found->name, "%s:%s+%s", gdal.OSRGetAuthorityName(system, "VERT_CS"),
                   horizontal, vertical);
    } else {
        phrase_add(&found->name, "%.80s", name && strcmp(name, "unknown") != 0 ? name : "its CRS");
    }
    if (gdal.OSRIsGeographic(system)) {
        found->degrees = fabs(gdal.OSRGetAngularUnits(system, NULL) * 180 / M_PI - 1) < 1e-6;
    } else {
        name_unit(found->unit, system, NULL);
    }
    if (compound) {
        name_unit(found->height_unit, system, "VERT_CS");
    }
    const double radius =
        (2 * gdal.OSRGetSemiMajor(system, NULL) + gdal.OSRGetSemiMinor(system, NULL)) / 3;
    found->radius = fabs(radius / SCARP_EARTH_RADIUS - 1) > OTHER_BODY ? radius : 0;
}

outcome crs_look_up(const char *definition, crs *found) {
    *found = (crs){.definition = strdup(definition)};
    if (!found->definition) {
        return OUT_OF_MEMORY();
    }
    if (code_of(definition) && epsg_look_up(code_of(definition), found)) {
        return DONE;
    }
    TRY(need_gdal());
    OGRSpatialReferenceH system = parse(definition);
    if (system) {
        found->wkt = export(system, "FORMAT=WKT2_2018");
        describe(system, found);
        gdal.OSRDestroySpatialReference(system);
    }
    return DONE;
}

/* GDAL has no call that takes a compound system apart, but its WKT 1 shows the vertical part. */
static OGRSpatialReferenceH vertical_part(const char *definition) {
    OGRSpatialReferenceH whole = definition ? parse(definition) : NULL;
    char *text = whole && gdal.OSRIsCompound(whole) ? export(whole, "FORMAT=WKT1") : NULL;
    char *start = text ? strstr(text, "VERT_CS[") : NULL;
    int depth = 0;
    for (char *c = start; c && *c; c++) {
        depth += (*c == '[') - (*c == ']');
        if (*c == ']' && !depth) {
            c[1] = '\0';
        }
    }
    OGRSpatialReferenceH part = start ? parse(start) : NULL;
    free(text);
    gdal.OSRDestroySpatialReference(whole);
    return part;
}

static OGRSpatialReferenceH horizontal_part(const char *definition) {
    OGRSpatialReferenceH system = parse(definition);
    if (system) {
        gdal.OSRDemoteTo2D(system, NULL);
    }
    return system;
}

outcome crs_take_vertical(crs *system, const char *from) {
    TRY(need_gdal());
    OGRSpatialReferenceH vertical = vertical_part(from);
    if (!vertical && !*system->height_unit) {
        return DONE;
    }
    OGRSpatialReferenceH horizontal = horizontal_part(system->definition);
    OGRSpatialReferenceH both = gdal.OSRNewSpatialReference(NULL);
    phrase name = {""};
    phrase_add(&name, "%s + %s", gdal.OSRGetName(horizontal),
               vertical ? gdal.OSRGetName(vertical) : "");
    const bool joined =
        vertical && gdal.OSRSetCompoundCS(both, name.text, horizontal, vertical) == OGRERR_NONE;
    char *wkt = export(joined ? both : horizontal, "FORMAT=WKT2_2018");
    gdal.OSRDestroySpatialReference(both);
    gdal.OSRDestroySpatialReference(horizontal);
    gdal.OSRDestroySpatialReference(vertical);
    if (!wkt) {
        return OUT_OF_MEMORY();
    }
    crs_free(system);
    const outcome result = crs_look_up(wkt, system);
    free(wkt);
    return result;
}

void crs_free(crs *system) {
    free(system->wkt);
    free(system->definition);
    *system = (crs){0};
}

void *crs_for_gdal(const crs *system) { return parse(system->definition); }

char *crs_as_prj(const crs *system) {
    if (need_gdal() != DONE) {
        return NULL;
    }
    OGRSpatialReferenceH parsed = crs_for_gdal(system);
    char *text = parsed ? export(parsed, "FORMAT=WKT1_ESRI") : NULL;
    gdal.OSRDestroySpatialReference(parsed);
    return text;
}

static bool are_same(OGRSpatialReferenceH one, OGRSpatialReferenceH other) {
    const char *const loosely[] = {"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", NULL};
    return one && other && gdal.OSRIsSameEx(one, other, loosely);
}

bool crs_is_same(const char *one, const char *other) {
    OGRSpatialReferenceH first = parse(one), second = parse(other);
    const bool same = are_same(first, second);
    gdal.OSRDestroySpatialReference(first);
    gdal.OSRDestroySpatialReference(second);
    return same;
}

static void move_points(OGRCoordinateTransformationH mover, double *coords, int count,
                        int columns) {
    double x[POINTS_AT_ONCE], y[POINTS_AT_ONCE];
    int placed[POINTS_AT_ONCE] = {0};
    for (int i = 0; i < count; i++) {
        x[i] = coords[i * columns];
        y[i] = coords[i * columns + 1];
    }
    gdal.OCTTransformEx(mover, count, x, y, NULL, placed);
    for (int i = 0; i < count; i++) {
        const bool has_place = placed[i] && isfinite(x[i]) && isfinite(y[i]);
        coords[i * columns] = has_place ? x[i] : NAN;
        coords[i * columns + 1] = has_place ? y[i] : NAN;
    }
}

outcome crs_reproject(const char *from, const char *to, double *coords, int64_t rows, int columns,
                      bool *moved) {
    TRY(need_gdal());
    OGRSpatialReferenceH source = horizontal_part(from), target = horizontal_part(to);
    *moved = !are_same(source, target);
    OGRCoordinateTransformationH mover =
        *moved && source && target ? gdal.OCTNewCoordinateTransformation(source, target) : NULL;
    for (int64_t row = 0; mover && row < rows; row += POINTS_AT_ONCE) {
        const int count = (int)(rows - row < POINTS_AT_ONCE ? rows - row : POINTS_AT_ONCE);
        move_points(mover, coords + row * columns, count, columns);
    }
    const outcome result = *moved && !mover
                               ? FAILURE("cannot reproject from %.60s to %.60s: %.200s", from, to,
                                         gdal.CPLGetLastErrorMsg())
                               : DONE;
    gdal.OCTDestroyCoordinateTransformation(mover);
    gdal.OSRDestroySpatialReference(source);
    gdal.OSRDestroySpatialReference(target);
    return result;
}
