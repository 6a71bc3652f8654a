/* Reference systems that files carry. They are read as WKT alone, never as GDAL's "user input",
 * which may name a file or an address. */
#include "read/gdal/file_crs.h"

#include <limits.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>

#include "common/span.h"
#include "read/gdal/geokeys.h"
#include "rules/column_names.h"

static OGRSpatialReferenceH parse_wkt(const char *wkt) {
    OGRSpatialReferenceH crs = gdal.OSRNewSpatialReference(NULL);
    char *text = (char *)wkt;
    if (crs && gdal.OSRImportFromWkt(crs, &text) != OGRERR_NONE) {
        gdal.OSRRelease(crs);
        return NULL;
    }
    return crs;
}

static void release(OGRSpatialReferenceH crs) {
    if (crs) {
        gdal.OSRRelease(crs);
    }
}

bool wkt_is_crs(const char *wkt) {
    OGRSpatialReferenceH crs = parse_wkt(wkt);
    const bool parsed = crs != NULL;
    release(crs);
    return parsed;
}

/* Heights above the ellipsoid have this for their datum. */
#define ELLIPSOID "ellipsoid"

/* NULL if there is none. */
static const char *vertical_datum(OGRSpatialReferenceH crs) {
    if (!gdal.OSRIsCompound(crs)) {
        return gdal.OSRGetAxesCount(crs) == 3 ? ELLIPSOID : NULL;
    }
    const char *name = gdal.OSRGetAttrValue(crs, "VERT_DATUM", 0);
    return name && !span_is_one_of(span_of(name), "unknown|unnamed|unspecified|") ? name : NULL;
}

static crs_outline outline(OGRSpatialReferenceH crs) {
    crs_outline found = {.known = crs != NULL};
    if (crs) {
        found.metres = gdal.OSRIsGeographic(crs) ? 0 : gdal.OSRGetLinearUnits(crs, NULL);
        found.vertical = vertical_datum(crs)       ? VERTICAL_DATUM
                         : gdal.OSRIsCompound(crs) ? VERTICAL_UNIT
                                                   : NO_VERTICAL;
        found.height_metres = gdal.OSRIsCompound(crs)
                                  ? gdal.OSRGetTargetLinearUnits(crs, "VERT_CS", NULL)
                                  : found.vertical != NO_VERTICAL;
    }
    return found;
}

crs_outline wkt_outline(const char *wkt) {
    OGRSpatialReferenceH crs = parse_wkt(wkt);
    const crs_outline found = outline(crs);
    release(crs);
    return found;
}

/* By code where both have one, since that also tells a height from a depth. */
static bool have_same_vertical(OGRSpatialReferenceH one, OGRSpatialReferenceH other) {
    const char *code = gdal.OSRGetAuthorityCode(one, "VERT_CS");
    const char *other_code = gdal.OSRGetAuthorityCode(other, "VERT_CS");
    if (code && other_code) {
        return strcmp(code, other_code) == 0;
    }
    return name_matches(span_of(vertical_datum(one)), span_of(vertical_datum(other)),
                        MATCH_LETTERS);
}

static const char *differing_part(OGRSpatialReferenceH one, OGRSpatialReferenceH other) {
    static const char *const options[] = {"IGNORE_DATA_AXIS_TO_SRS_AXIS_MAPPING=YES", NULL};
    if (gdal.OSRIsSameEx(one, other, options)) {
        return NULL;
    }
    const crs_outline first = outline(one), second = outline(other);
    if (first.vertical && second.vertical &&
        fabs(first.height_metres / second.height_metres - 1) > 1e-4) {
        return "unit of height";
    }
    if (first.vertical == VERTICAL_DATUM && second.vertical == VERTICAL_DATUM &&
        !have_same_vertical(one, other)) {
        return "vertical system";
    }
    gdal.OSRDemoteTo2D(one, NULL);
    gdal.OSRDemoteTo2D(other, NULL);
    return gdal.OSRIsSameEx(one, other, options) ? NULL : "horizontal system";
}

const char *wkt_differing_part(const char *one, const char *other) {
    OGRSpatialReferenceH first = parse_wkt(one), second = parse_wkt(other);
    const char *part = first && second ? differing_part(first, second) : "definition";
    release(first);
    release(second);
    return part;
}

char *wkt_of(OGRSpatialReferenceH crs) {
    static const char *const options[] = {"FORMAT=WKT2_2018", NULL};
    const char *name = crs ? gdal.OSRGetName(crs) : NULL;
    /* GeoPackage's way to have no CRS. */
    if (!name || gdal.OSRIsLocal(crs) || span_starts_with(span_of(name), "Undefined geographic")) {
        return NULL;
    }
    char *text = NULL;
    char *copy = gdal.OSRExportToWktEx(crs, &text, options) == OGRERR_NONE ? strdup(text) : NULL;
    gdal.VSIFree(text);
    return copy;
}

/* GDAL passes over one that it cannot parse. */
static bool has_prj(const char *path) {
    const char *extension = strrchr(path, '.');
    char prj[PATH_MAX];
    struct stat status;
    return extension && span_is_one_of(span_of(extension), ".shp|.asc|.bil|.bip|.bsq|.flt|.sdat") &&
           snprintf(prj, sizeof prj, "%.*s.prj", (int)(extension - path), path) < PATH_MAX &&
           stat(prj, &status) == 0 && status.st_size > 0;
}

bool set_crs(point_reader *work, OGRSpatialReferenceH crs) {
    if (!crs && has_prj(work->report.file)) {
        return reader_lacks_crs(work, "the CRS in its .prj is incomplete or corrupt");
    }
    char *wkt = wkt_of(crs);
    const bool ok = !wkt || reader_set_crs(work, wkt);
    free(wkt);
    return ok;
}

static OGRSpatialReferenceH parse_geokeys(const geokeys *keys, int vertical_datum,
                                          geokeys_units *units) {
    char *text = geokeys_describe(keys, vertical_datum, gdal.GTIFGetOGISDefn, units);
    OGRSpatialReferenceH crs = text ? parse_wkt(text) : NULL;
    gdal.VSIFree(text);
    return crs;
}

/* Keys often pair the code of a vertical system in metres with a unit of feet. The heights are then
 * in feet above its datum, but GDAL goes by the code. Returns that datum, or else 0. */
static int datum_in_other_unit(OGRSpatialReferenceH crs, double unit) {
    if (!unit || fabs(gdal.OSRGetTargetLinearUnits(crs, "VERT_CS", NULL) / unit - 1) < 1e-9) {
        return 0;
    }
    const char *datum = gdal.OSRGetAuthorityCode(crs, "VERT_DATUM");
    return datum ? (int)strtol(datum, NULL, 10) : 0;
}

char *wkt_of_geokeys(const geokeys *keys, bool *corrupt) {
    geokeys_units units = {0};
    OGRSpatialReferenceH crs = parse_geokeys(keys, 0, &units);
    const int datum = crs && gdal.OSRIsCompound(crs) ? datum_in_other_unit(crs, units.height) : 0;
    if (datum) {
        release(crs);
        crs = parse_geokeys(keys, datum, &units);
    }
    char *wkt = wkt_of(crs);
    *corrupt |= !wkt && !units.alone;
    release(crs);
    return wkt;
}
