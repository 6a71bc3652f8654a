#include "rules/column_names.h"

#include <string.h>

#include "common/macros.h"

/* The bytes of the space or the punctuation that starts `text`, or 0. */
static size_t gap_at(span text) {
    static const char *const wide[] = {"\xC2\xA0", "\xE3\x80\x80", "（", "）", "［", "］", "，"};
    if ((unsigned char)*text.begin < 0x80) {
        return !is_letter(*text.begin) && !is_digit(*text.begin);
    }
    for (int i = 0; i < LENGTH_OF(wide); i++) {
        if (span_starts_with(text, wide[i])) {
            return strlen(wide[i]);
        }
    }
    return 0;
}

static bool next_word(span *text, span *word) {
    while (!span_is_empty(*text) && gap_at(*text)) {
        text->begin += gap_at(*text);
    }
    word->begin = text->begin;
    while (!span_is_empty(*text) && !gap_at(*text)) {
        text->begin++;
    }
    word->end = text->begin;
    return !span_is_empty(*word);
}

/* Also parts the words of geoBreite and LatDeg. */
static bool next_part(span *text, span *part) {
    const bool found = next_word(text, part);
    for (const char *c = part->begin + found; c < part->end; c++) {
        if (c[-1] >= 'a' && c[-1] <= 'z' && *c >= 'A' && *c <= 'Z') {
            text->begin = part->end = c;
        }
    }
    return found;
}

static bool has_part(span name, const char *words) {
    bool found = false;
    for (span part; next_part(&name, &part);) {
        found |= span_is_one_of(part, words);
    }
    return found;
}

/* Longitude, then latitude. */
static const char *const geographic_words[] = {
    "lon|long|lng|longitude|longitud|longitudine|longitudin|länge|lÄnge|laenge|längengrad|"
    "laengengrad|lengtegraad|lengdegrad|längdgrad|pituusaste|długość|dlugosc|boylam|bujur|"
    "долгота|Долгота|经度|經度|経度|경도",
    "lat|latitude|latitud|latitudine|latitudin|breite|breitengrad|breedtegraad|breddegrad|"
    "breddgrad|leveysaste|szerokość|szerokosc|enlem|lintang|широта|Широта|纬度|緯度|위도"};

static span before_brackets(span name) {
    for (const char *c = name.begin; c < name.end; c++) {
        const span rest = {c, name.end};
        if (*c == '(' || *c == '[' || span_starts_with(rest, "（") ||
            span_starts_with(rest, "［")) {
            name.end = c;
        }
    }
    return name;
}

/* Runs the words of a name together, up to a bracket or a unit. */
static span stem_of(span name, char *stem, size_t size) {
    static const char units[] = "in|m|km|cm|mm|ft|feet|meter|meters|metre|metres|d|deg|degree|"
                                "degrees|rad|grad|dd|dms|decimal|wgs84|px|°|\xB0";
    name = before_brackets(name);
    size_t length = 0;
    for (span word; next_part(&name, &word) && !(length && span_is_one_of(word, units));) {
        if (length + span_length(word) > size) {
            return span_of("");
        }
        memcpy(stem + length, word.begin, span_length(word));
        length += span_length(word);
    }
    return (span){stem, stem + length};
}

bool names_part_of_angle(span name, int axis, angle_part part) {
    static const char *const words[] = {[PART_MINUTES] = "m|mm|min|mins|minute|minutes|minuten",
                                        [PART_SECONDS] = "s|ss|sec|secs|second|seconds|sekunden",
                                        [PART_HEMISPHERE] = "h|hem|hemi|hemisphere|dir|ref|ns|ew",
                                        [PART_MAXIMUM] = "max|maximum"};
    return has_part(name, geographic_words[axis]) && has_part(name, words[part]) &&
           (part != PART_MINUTES || !has_part(name, "d|dd|deg|degree|degrees"));
}

/* By its first word or its last. */
static axis_name recognise_qualified_axis(span name) {
    static const char *const plane_words[] = {"x|easting|rechtswert", "y|northing|hochwert"};
    name = before_brackets(name);
    span first;
    next_part(&name, &first);
    span last = first;
    for (span part; next_part(&name, &part);) {
        last = part;
    }
    for (int axis = 0; axis < 2; axis++) {
        if (span_is_one_of(last, geographic_words[axis])) {
            return (axis_name){FAMILY_QUALIFIED_LONLAT, axis};
        }
    }
    for (int axis = 0; axis < 2; axis++) {
        if (span_is_one_of(first, geographic_words[axis])) {
            return (axis_name){FAMILY_SUFFIXED_LONLAT, axis};
        }
        if (span_is_one_of(first, plane_words[axis]) || span_is_one_of(last, plane_words[axis])) {
            return (axis_name){FAMILY_QUALIFIED_XY, axis};
        }
    }
    return (axis_name){FAMILY_NONE, -1};
}

axis_name recognise_axis(span name) {
    static const struct {
        axis_name meaning;
        const char *stems;
    } known[] = {
        {{FAMILY_XY, 0}, "x|xcoord|xcoordinate|coordx|pointx|xlocation|xloc|xpos|posx|utmx|xutm"},
        {{FAMILY_XY, 1}, "y|ycoord|ycoordinate|coordy|pointy|ylocation|yloc|ypos|posy|utmy|yutm"},
        {{FAMILY_XY, 2}, "z|zcoord|zcoordinate|coordz|pointz|zlocation|zloc|zpos|posz"},
        {{FAMILY_LONLAT, 0}, "lon|long|lng|longitude|decimallongitude"},
        {{FAMILY_LONLAT, 1}, "lat|latitude|decimallatitude"},
        {{FAMILY_EASTING, 0}, "easting|eastings|utmeasting|utme"},
        {{FAMILY_EASTING, 1}, "northing|northings|utmnorthing|utmn"},
        {{FAMILY_TRANSLATED_EASTING, 0},
         "rechtswert|ostwert|rechts|ost|öst|øst|oost|est|este|leste"},
        {{FAMILY_TRANSLATED_EASTING, 1}, "hochwert|nordwert|hoch|nord|noord|norr|norte"},
        {{FAMILY_COMPASS, 0}, "e|east"},
        {{FAMILY_COMPASS, 1}, "n|north"},
    };
    char storage[24];
    const span stem = stem_of(name, storage, sizeof storage);
    for (int axis = 0; axis < 2; axis++) {
        if (names_part_of_angle(before_brackets(name), axis, PART_MINUTES)) {
            return (axis_name){FAMILY_NONE, -1};
        }
    }
    for (int i = 0; i < LENGTH_OF(known); i++) {
        if (span_is_one_of(stem, known[i].stems)) {
            return known[i].meaning;
        }
    }
    for (int axis = 0; axis < 2; axis++) {
        if (span_is_one_of(stem, geographic_words[axis])) {
            return (axis_name){FAMILY_TRANSLATED_LONLAT, axis};
        }
    }
    return recognise_qualified_axis(name);
}

bool names_lonlat(axis_name name) {
    return name.family == FAMILY_LONLAT || name.family == FAMILY_TRANSLATED_LONLAT ||
           name.family == FAMILY_QUALIFIED_LONLAT || name.family == FAMILY_SUFFIXED_LONLAT;
}

bool names_west_or_south(span name, int axis) {
    static const char *const words[][2] = {
        {"w|west|westward|degw|°w|ºw|oeste|ouest", "e|east|neg|negative"},
        {"s|south|southward|degs|°s|ºs|sur|sul|sud|süd", "n|north|neg|negative"}};
    return has_part(name, words[axis][0]) && !has_part(name, words[axis][1]);
}

bool names_radians(span name) { return has_part(name, "rad|radian|radians"); }

static bool has_word(span name, const char *words) {
    bool found = false;
    for (span word; next_word(&name, &word);) {
        found |= span_is_one_of(word, words);
    }
    return found;
}

bool names_height(span name) {
    return recognise_axis(name).axis == 2 ||
           has_word(name, "z|height|hgt|alt|altitude|ele|elev|elevation|hoehe|höhe");
}

static bool names_vertical(span name) {
    return names_height(name) || has_word(name, "depth|dep|tiefe|profondeur|profundidad");
}

bool names_other_axis(span name) {
    return names_vertical(name) ||
           has_word(name, "level|lev|plev|layer|p|pres|press|pressure|dbar|hpa|"
                          "t|time|date|datetime|timestamp|epoch|utc|year|yr|month|week|day|doy|"
                          "hour|hr|frame|step|zeit|datum|jahr|fecha");
}

bool names_height_in_metres(span name) {
    return names_vertical(name) && !has_word(name, "km|cm|mm|ft|feet|foot|fathom|fathoms|dbar|hpa");
}

bool name_matches(span name, span wanted, name_match match) {
    if (match <= MATCH_ANY_CASE) {
        return span_equals(name, wanted) &&
               (match == MATCH_ANY_CASE || !memcmp(name.begin, wanted.begin, span_length(name)));
    }
    span word, wanted_word;
    bool any = false;
    while (next_word(&wanted, &wanted_word)) {
        if (!next_word(&name, &word) || !span_equals(word, wanted_word)) {
            return false;
        }
        any = true;
    }
    return any && (match == MATCH_FIRST_WORDS || !next_word(&name, &word));
}
