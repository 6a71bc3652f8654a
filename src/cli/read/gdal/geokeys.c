#include "read/gdal/geokeys.h"

#include <geo_tiffp.h>
#include <stdlib.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/binary.h"
#include "system/geotiff_api.h"
#include "text/buffer.h"

enum { DIRECTORY_TAG = 34735, DOUBLES_TAG = 34736, TEXT_TAG = 34737 };

/* Some writers end the directory with empty keys, or count more than it holds. */
static void store_directory(ST_TIFF *tags, span directory) {
    unsigned short words[1024];
    size_t count = 0;
    for (; count < LENGTH_OF(words) && count < span_length(directory) / GEOKEY_SIZE * 4; count++) {
        words[count] = (unsigned short)load_little(directory.begin + 2 * count, 2);
        if (count >= 4 && count % 4 == 0 && (!words[count] || count / 4 > words[3])) {
            break;
        }
    }
    words[3] = (unsigned short)(count / 4 - 1);
    geotiff.ST_SetKey(tags, DIRECTORY_TAG, (int)count, STT_SHORT, words);
}

static ST_TIFF *store_tags(const geokeys *keys) {
    ST_TIFF *tags = geotiff.ST_Create();
    store_directory(tags, keys->directory);
    const int doubles = (int)(span_length(keys->doubles) / sizeof(double));
    if (doubles) {
        geotiff.ST_SetKey(tags, DOUBLES_TAG, doubles, STT_DOUBLE, (void *)keys->doubles.begin);
    }
    buffer text = {0};
    for (const char *c = keys->text.begin; c < keys->text.end; c++) {
        buffer_append(&text, *c ? c : "|", 1); /* LAS may end a string as C does */
    }
    char *strings = buffer_take_text(&text);
    if (strings && *strings) {
        geotiff.ST_SetKey(tags, TEXT_TAG, (int)strlen(strings) + 1, STT_ASCII, strings);
    }
    free(strings);
    return tags;
}

static bool has_key(GTIF *keys, geokey_t key) { return geotiff.GTIFKeyInfo(keys, key, NULL, NULL); }

/* Keys of units alone are common. */
static bool names_a_system(GTIF *keys) {
    return has_key(keys, GeographicTypeGeoKey) || has_key(keys, ProjectedCSTypeGeoKey) ||
           has_key(keys, ProjectionGeoKey) || has_key(keys, ProjCoordTransGeoKey);
}

static void ignore_error(GTIF *keys, int level, const char *format, ...) {
    (void)keys, (void)level, (void)format;
}

static double height_unit(GTIF *keys) {
    unsigned short code = 0;
    double metres = 0;
    if (geotiff.GTIFKeyGetSHORT(keys, VerticalUnitsGeoKey, &code, 0, 1)) {
        geotiff.GTIFGetUOMLengthInfoEx(geotiff.GTIFGetPROJContext(keys, true, NULL), code, NULL,
                                       &metres);
    }
    return metres;
}

char *geokeys_describe(const geokeys *keys, int vertical_datum,
                       char *(*to_wkt)(void *keys, void *definition), geokeys_units *units) {
    if (!geotiff_load()->handle) {
        return NULL;
    }
    ST_TIFF *tags = store_tags(keys);
    TIFFMethod in_memory;
    geotiff.GTIFSetSimpleTagsMethods(&in_memory);
    GTIF *parsed = geotiff.GTIFNewWithMethodsEx(tags, &in_memory, ignore_error, NULL);
    GTIFDefn *definition = geotiff.GTIFAllocDefn();
    const bool named = parsed && names_a_system(parsed);
    unsigned short model = 0;
    units->alone = parsed && !named &&
                   !(geotiff.GTIFKeyGetSHORT(parsed, GTModelTypeGeoKey, &model, 0, 1) &&
                     model == ModelTypeGeographic);
    if (named) { /* PROJ would print what it does not know */
        geotiff.proj_log_level(geotiff.GTIFGetPROJContext(parsed, true, NULL), PJ_LOG_NONE);
        units->height = height_unit(parsed);
    }
    if (named && vertical_datum) {
        geotiff.GTIFKeySet(parsed, VerticalCSTypeGeoKey, TYPE_SHORT, 1, KvUserDefined);
        geotiff.GTIFKeySet(parsed, VerticalDatumGeoKey, TYPE_SHORT, 1, vertical_datum);
    }
    const bool defined = named && definition && geotiff.GTIFGetDefn(parsed, definition);
    char *wkt = defined ? to_wkt(parsed, definition) : NULL;
    geotiff.GTIFFreeDefn(definition);
    geotiff.GTIFFree(parsed);
    geotiff.ST_Destroy(tags);
    return wkt;
}
