#include "rules/column_names.h"

#include <string.h>

#include "common/macros.h"

static bool is_word_byte(char c) { return is_letter(c) || is_digit(c) || (unsigned char)c >= 0x80; }

static bool next_word(span *text, span *word) {
    while (!span_is_empty(*text) && !is_word_byte(*text->begin)) {
        text->begin++;
    }
    word->begin = text->begin;
    while (!span_is_empty(*text) && is_word_byte(*text->begin)) {
        text->begin++;
    }
    word->end = text->begin;
    return !span_is_empty(*word);
}

/* Runs the words of a name together, up to a bracket or a unit. */
static span stem_of(span name, char *stem, size_t size) {
    static const char units[] = "in|m|km|cm|mm|ft|feet|meter|meters|metre|metres|deg|degree|"
                                "degrees|dd|decimal|wgs84|px|\xC2\xB0|\xB0";
    for (const char *c = name.begin; c < name.end; c++) {
        if (*c == '(' || *c == '[') {
            name.end = c;
        }
    }
    size_t length = 0;
    for (span word; next_word(&name, &word) && !(length && span_is_one_of(word, units));) {
        if (length + span_length(word) > size) {
            return span_of("");
        }
        memcpy(stem + length, word.begin, span_length(word));
        length += span_length(word);
    }
    return (span){stem, stem + length};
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
        {{FAMILY_COMPASS, 0}, "e|east"},
        {{FAMILY_COMPASS, 1}, "n|north"},
    };
    char storage[24];
    const span stem = stem_of(name, storage, sizeof storage);
    for (int i = 0; i < LENGTH_OF(known); i++) {
        if (span_is_one_of(stem, known[i].stems)) {
            return known[i].meaning;
        }
    }
    span last = span_of("");
    for (span word; next_word(&name, &word);) {
        last = word;
    }
    const bool latitude = span_is_one_of(last, "lat|latitude");
    return latitude || span_is_one_of(last, "lon|lng|longitude")
               ? (axis_name){FAMILY_QUALIFIED_LONLAT, latitude}
               : (axis_name){FAMILY_NONE, -1};
}

static bool has_word(span name, const char *words) {
    bool found = false;
    for (span word; next_word(&name, &word);) {
        found |= span_is_one_of(word, words);
    }
    return found;
}

static bool names_height(span name) {
    return recognise_axis(name).axis == 2 ||
           has_word(name, "z|depth|dep|height|hgt|alt|altitude|elev|elevation|tiefe|hoehe|"
                          "h\xC3\xB6he|profondeur|profundidad");
}

bool names_other_axis(span name) {
    return names_height(name) ||
           has_word(name, "level|lev|plev|layer|p|pres|press|pressure|dbar|hpa|"
                          "t|time|date|datetime|timestamp|epoch|utc|year|yr|month|week|day|doy|"
                          "hour|hr|frame|step|zeit|datum|jahr|fecha");
}

bool names_height_in_metres(span name) {
    return names_height(name) && !has_word(name, "km|cm|mm|ft|feet|foot|fathom|fathoms|dbar|hpa");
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
