#include "read/common/units.h"

#include <math.h>

#include "common/macros.h"

static const known_unit units[] = {
    {"metres", 1, "m|meter|meters|metre|metres|masl"},
    {"kilometres", 1000, "km|kilometer|kilometers|kilometre|kilometres"},
    {"centimetres", 0.01, "cm|centimeter|centimeters|centimetre|centimetres"},
    {"millimetres", 0.001, "mm|millimeter|millimeters|millimetre|millimetres"},
    {"feet", 0.3048, "ft|foot|feet|ftus|usft|us survey foot|us_survey_foot|us_survey_feet"},
    {"inches", 0.0254, "in|inch|inches"},
    {"fathoms", 1.8288, "fm|fathom|fathoms"},
    {"miles", 1609.344, "mi|mile|miles"},
    {"degrees Celsius", 0,
     "c|°c|degc|deg_c|celsius|degree_c|degrees_c|degree_celsius|"
     "degrees_celsius"},
    {"degrees Fahrenheit", 0, "f|°f|degf|deg_f|fahrenheit|degree_f|degrees_f"},
    {"kelvins", 0, "k|degk|kelvin"},
    {"pascals", 0, "pa"},
    {"hectopascals", 0, "hpa|mb|mbar|millibar"},
    {"kilopascals", 0, "kpa|cbar"},
    {"decibars", 0, "dbar|decibar"},
    {"metres a second", 0, "m/s|m s-1|m s**-1"},
    {"kilometres an hour", 0, "km/h|km h-1|kph"},
    {"knots", 0, "kt|kn|knot|knots"},
    {"miles an hour", 0, "mph"},
    {"parts per million", 0, "ppm|mg/kg"},
    {"parts per billion", 0, "ppb|ug/kg|µg/kg"},
    {"per cent", 0, "%|pct|percent"},
};

const known_unit *unit_spelt(span text) {
    for (int i = 0; i < LENGTH_OF(units); i++) {
        if (span_is_one_of(span_trim(text), units[i].spellings)) {
            return &units[i];
        }
    }
    return NULL;
}

const known_unit *unit_in_name(span name) {
    name = span_trim(name);
    const bool bracketed = !span_is_empty(name) && (name.end[-1] == ')' || name.end[-1] == ']');
    name.end -= bracketed;
    for (const char *c = name.begin; c < name.end; c++) {
        const bool starts = bracketed ? *c == '(' || *c == '[' : *c == ' ' || *c == '_';
        const known_unit *found = starts ? unit_spelt((span){c + 1, name.end}) : NULL;
        /* The c of lon_c and the in of flow_in are no units. */
        if (found && (bracketed || found->metres == 1 || name.end - c > 2) &&
            (bracketed || !span_is_one_of((span){c + 1, name.end}, "in"))) {
            return found;
        }
    }
    return NULL;
}

const known_unit *unit_of_length(double metres) {
    for (int i = 0; i < LENGTH_OF(units); i++) {
        if (fabs(units[i].metres - metres) < 1e-4 * metres) {
            return &units[i];
        }
    }
    return NULL;
}
