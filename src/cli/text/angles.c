#include "text/angles.h"

#include <math.h>
#include <string.h>

#include "common/macros.h"
#include "text/decimal.h"

bool parse_hemisphere(span text, angle *found) {
    static const char *const words[] = {"e|east", "n|north", "w|west", "s|south"};
    for (int i = 0; i < LENGTH_OF(words); i++) {
        if (span_is_one_of(span_trim(text), words[i])) {
            *found = (angle){i < 2 ? 1 : -1, i % 2, false};
            return true;
        }
    }
    return false;
}

double join_sexagesimal(const double *parts, int count) {
    double total = fabs(parts[0]), per_degree = 1;
    for (int i = 1; i < count; i++) {
        if (!(parts[i] >= 0 && parts[i] <= 60) || parts[i - 1] != floor(parts[i - 1])) {
            return NAN;
        }
        total = 60 * total + parts[i];
        per_degree *= 60;
    }
    return copysign(total / per_degree, parts[0]);
}

static bool take_mark(span *text, const char *marks) {
    span list = span_of(marks);
    for (span mark; span_next_item(&list, '|', &mark);) {
        if (span_length(*text) >= span_length(mark) &&
            memcmp(text->begin, mark.begin, span_length(mark)) == 0) {
            *text = span_trim((span){text->begin + span_length(mark), text->end});
            return true;
        }
    }
    return false;
}

static double take_unsigned(span *text, bool *has_fraction) {
    span digits = {text->begin, text->begin};
    char mark = '.';
    for (; digits.end < text->end; digits.end++) {
        if (*digits.end == '.' || *digits.end == ',') {
            mark = *digits.end;
            *has_fraction = true;
        } else if (!is_digit(*digits.end)) {
            break;
        }
    }
    double number = NAN;
    const bool whole = decimal_parse(digits.begin, digits.end, mark, &number) == digits.end;
    *text = span_trim((span){digits.end, text->end});
    return whole ? number : NAN;
}

bool parse_angle(span text, angle *found) {
    /* After the degrees, the minutes and the seconds, in UTF-8 and Windows-1252. */
    static const char *const marks[] = {":|°|º|˚|\xB0|\xBA|deg|d", ":|'|′|’|´|\x92|m",
                                        "\"\"|\"|''|″|”|′′|’’|\x94"};
    text = span_trim(text);
    if (span_length(text) < 2) {
        return false;
    }
    angle side = {1, -1, false};
    if (parse_hemisphere((span){text.begin, text.begin + 1}, &side)) {
        text = span_trim((span){text.begin + 1, text.end});
    } else if (take_mark(&text, "-|−")) {
        side.degrees = -1;
    } else {
        take_mark(&text, "+");
    }
    double parts[LENGTH_OF(marks)];
    int count = 0;
    bool has_fraction = false, marked = false, dashed = false, lettered = false;
    for (; count < LENGTH_OF(parts) && !span_is_empty(text) && is_digit(*text.begin); count++) {
        parts[count] = take_unsigned(&text, &has_fraction);
        lettered |= span_starts_with(text, "m");
        marked |= take_mark(&text, count == 2 && lettered ? "s" : marks[count]);
        dashed |= count < 2 && take_mark(&text, "-");
    }
    if (!span_is_empty(text) &&
        (side.axis >= 0 || side.degrees < 0 || !parse_hemisphere(text, &side))) {
        return false;
    }
    *found = (angle){count ? side.degrees * join_sexagesimal(parts, count) : NAN, side.axis,
                     (marked && count > 1) || ((has_fraction || marked) && side.axis >= 0) ||
                         (has_fraction && marked) || (count > 1 && side.axis >= 0)};
    return fabs(found->degrees) <= (side.axis == 1 ? 90 : 360) && (!dashed || side.axis >= 0);
}
