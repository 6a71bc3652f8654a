#define _DEFAULT_SOURCE /* timegm */
#include "text/times.h"

#include <math.h>
#include <stdio.h>
#include <string.h>
#include <time.h>

#include "text/decimal.h"

typedef struct date_part {
    int value;
    int digits; /* 0 for a month's name */
} date_part;

static bool next_is(span text, const char *characters) {
    return !span_is_empty(text) && *text.begin && strchr(characters, *text.begin);
}

static bool take(span *text, const char *characters) {
    const bool found = next_is(*text, characters);
    text->begin += found;
    return found;
}

static void skip_all(span *text, const char *characters) {
    while (take(text, characters)) {
    }
}

static int take_digits(span *text, int most, int *value) {
    int count = 0;
    for (*value = 0; count < most && !span_is_empty(*text) && is_digit(*text->begin); count++) {
        *value = *value * 10 + (*text->begin++ - '0');
    }
    return count;
}

static bool take_word(span *text, const char *words) {
    span word = {text->begin, text->begin};
    while (word.end < text->end && is_letter(*word.end)) {
        word.end++;
    }
    const bool found = !span_is_empty(word) && span_is_one_of(word, words);
    text->begin = found ? word.end : text->begin;
    return found;
}

/* Takes the English name of a month (%b) or of a day (%a), whole or shortened. */
static bool take_name(span *text, const char *format, struct tm *named) {
    char word[16] = "";
    size_t length = 0;
    while (length + 1 < sizeof word && length < span_length(*text) &&
           is_letter(text->begin[length])) {
        word[length] = text->begin[length];
        length++;
    }
    const char *rest = length ? strptime(word, format, named) : NULL;
    const bool found = rest && (!*rest || span_is_one_of(span_of(word), "sept"));
    text->begin += found ? length : 0;
    return found;
}

static bool take_date_part(span *text, date_part *part) {
    struct tm named = {0};
    part->digits = take_digits(text, 8, &part->value);
    if (!part->digits && take_name(text, "%b", &named)) {
        part->value = named.tm_mon + 1;
        return true;
    }
    return part->digits > 0;
}

/* NaN if there is no such date, which timegm() would carry into the next month. */
static double midnight(int year, int month, int day) {
    /* Rows tend to repeat a date, and threads take turns in timegm(). */
    static _Thread_local struct {
        int year, month, day;
        double seconds;
    } last = {.seconds = NAN};
    if (year != last.year || month != last.month || day != last.day) {
        struct tm date = {.tm_year = year - 1900, .tm_mon = month - 1, .tm_mday = day};
        const double seconds = (double)timegm(&date);
        last.seconds = year > 0 && date.tm_mon == month - 1 && date.tm_mday == day ? seconds : NAN;
        last.year = year;
        last.month = month;
        last.day = day;
    }
    return last.seconds;
}

static instant exactly(double seconds) { return (instant){seconds, seconds}; }

/* A date with its year last. Dots put the day first wherever they are used. */
static instant order_date(const date_part parts[3], bool dotted) {
    const int year = parts[2].value;
    const instant both = {midnight(year, parts[1].value, parts[0].value),
                          midnight(year, parts[0].value, parts[1].value)};
    if (!parts[0].digits) {
        return exactly(parts[1].digits ? both.month_first : NAN);
    }
    return dotted || !parts[1].digits ? exactly(both.day_first) : both;
}

static instant take_date(span *text) {
    date_part parts[3];
    if (take_name(text, "%a", &(struct tm){0})) {
        skip_all(text, ", ");
    }
    if (!take_date_part(text, &parts[0])) {
        return exactly(NAN);
    }
    const int first = parts[0].value;
    if (parts[0].digits == 8) {
        return exactly(midnight(first / 10000, first / 100 % 100, first % 100));
    }
    const bool dotted = next_is(*text, ".");
    skip_all(text, "-/., ");
    if (!take_date_part(text, &parts[1])) {
        return exactly(NAN);
    }
    if (span_is_empty(*text) && parts[0].digits == 4) {
        return exactly(midnight(first, parts[1].value, 1));
    }
    skip_all(text, "-/., ");
    if (!take_date_part(text, &parts[2]) || !parts[2].digits) {
        return exactly(NAN);
    }
    if (parts[0].digits == 4) {
        return exactly(midnight(first, parts[1].value, parts[2].value));
    }
    return parts[2].digits == 4 ? order_date(parts, dotted) : exactly(NAN);
}

static double take_fraction(span *text) {
    double fraction = 0;
    const char *mark = text->begin;
    if (take(text, ".,")) {
        skip_all(text, "0123456789");
        decimal_parse(mark, text->begin, *mark, &fraction);
    }
    return fraction;
}

/* Seconds since midnight, or NaN. */
static double take_clock(span *text, const char *separator) {
    int hour, minute = 0, second = 0;
    double fraction = 0;
    if (!take_digits(text, 2, &hour)) {
        return NAN;
    }
    if (take(text, separator) || next_is(*text, "0123456789")) {
        if (take_digits(text, 2, &minute) != 2) {
            return NAN;
        }
        if (take(text, separator) || next_is(*text, "0123456789")) {
            fraction = take_digits(text, 2, &second) == 2 ? take_fraction(text) : NAN;
        }
    }
    skip_all(text, " ");
    const bool afternoon = take_word(text, "pm");
    if (afternoon || take_word(text, "am")) {
        if (hour < 1 || hour > 12) {
            return NAN;
        }
        hour = hour % 12 + (afternoon ? 12 : 0);
    }
    const double seconds = hour * 3600 + minute * 60 + second + fraction;
    return minute < 60 && second <= 60 && seconds <= 86400 ? seconds : NAN;
}

/* Seconds east of Greenwich, or NaN. */
static double take_zone(span *text) {
    skip_all(text, " ");
    take_word(text, "z|utc|gmt|ut");
    const int sign = next_is(*text, "-") ? -1 : 1;
    int hours = 0, minutes = 0;
    if (take(text, "+-")) {
        if (!take_digits(text, 2, &hours)) {
            return NAN;
        }
        take(text, ":");
        if (take_digits(text, 2, &minutes) == 1 || hours > 14 || minutes > 59) {
            return NAN;
        }
    }
    return sign * (hours * 3600 + minutes * 60);
}

/* After the date and the character that ends it. File names write 06-10 for 06:10, but in ISO 8601
 * that is six o'clock, ten hours west of Greenwich; only an underscore or the seconds tell. */
static double take_time_of_day(span *text) {
    const bool as_file_name = text->begin[-1] == '_';
    skip_all(text, " ");
    span ahead = *text;
    take_digits(&ahead, 2, &(int){0});
    if (!next_is(ahead, "-_")) {
        const double seconds = take_clock(text, ":");
        return seconds - take_zone(text);
    }
    const bool has_seconds = span_length(ahead) > 3 && ahead.begin[3] == ahead.begin[0];
    const double seconds = as_file_name || has_seconds ? take_clock(text, "-_") : NAN;
    take_word(text, "z|utc");
    return seconds;
}

time_kind parse_time(span text, instant *when) {
    text = span_trim(text);
    if (span_length(text) > 2 && (text.begin[1] == ':' || text.begin[2] == ':')) {
        *when = exactly(take_clock(&text, ":"));
        return span_is_empty(text) && !isnan(when->day_first) ? TIME_PLAIN : TIME_INVALID;
    }
    *when = take_date(&text);
    double offset = 0;
    if (take(&text, "Tt_, ")) {
        offset = take_time_of_day(&text);
    } else {
        take_word(&text, "z");
    }
    when->day_first += offset;
    when->month_first += offset;
    const bool possible = !isnan(when->day_first) || !isnan(when->month_first);
    return span_is_empty(text) && possible ? TIME_CALENDAR : TIME_INVALID;
}

time_text format_time(double seconds) {
    time_text written = {""};
    const double microseconds = round(seconds * 1e6), whole = floor(microseconds / 1e6);
    struct tm date;
    if (fabs(whole) < 1e12 && gmtime_r(&(time_t){(time_t)whole}, &date)) {
        char fraction[DECIMAL_TEXT_SIZE];
        snprintf(fraction, sizeof fraction, ".%06d", (int)(microseconds - whole * 1e6));
        size_t length = strlen(fraction);
        while (length && (fraction[length - 1] == '0' || fraction[length - 1] == '.')) {
            fraction[--length] = '\0';
        }
        char day[24];
        strftime(day, sizeof day, "%m-%dT%H:%M:%S", &date);
        snprintf(written.text, sizeof written.text, "%04d-%s%.7sZ", date.tm_year + 1900, day,
                 fraction);
    }
    return written;
}
