#include "options/values.h"

#include <limits.h>
#include <math.h>
#include <string.h>
#include <strings.h>

#include "common/macros.h"
#include "common/span.h"
#include "rules/options.h"
#include "scarp.h"
#include "text/number.h"

enum { LONGEST_WORD = 64 };

_Static_assert(sizeof(scarp_method) == sizeof(int), "a choice is stored as an int");

static outcome store_choice(const option_entry *option, const char *text, void *place) {
    phrase names = {""};
    for (int i = 0; option->choices[i]; i++) {
        if (strcasecmp(text, option->choices[i]) == 0) {
            memcpy(place, &i, sizeof i);
            return DONE;
        }
        const char *separator = i == 0 ? "" : option->choices[i + 1] ? ", " : " or ";
        phrase_add(&names, "%s%s", separator, option->choices[i]);
    }
    return MISUSE("--%s takes %s, not '%s'", option->name, names.text, text);
}

static bool is_count(double number) { return number >= 1 && number == floor(number); }

static bool parse_list(option_kind kind, const char *text, number_list *list) {
    const char *separators = kind == OPTION_SIZES ? "xX," : ",";
    list->count = 0;
    do {
        const size_t length = strcspn(text, separators);
        char item[LONGEST_WORD] = "";
        double number = 0;
        if (length >= sizeof item || list->count == LENGTH_OF(list->at) ||
            !parse_number_string(memcpy(item, text, length), &number) ||
            (kind != OPTION_CHANNEL && !isfinite(number)) ||
            ((kind == OPTION_LENGTHS || kind == OPTION_SCALES) && number <= 0) ||
            (kind == OPTION_SIZES && !is_count(number))) {
            return false;
        }
        list->at[list->count++] = number;
        text += length;
    } while (*text++);
    return true;
}

static outcome refuse(const option_entry *option, const char *wanted, const char *text) {
    return MISUSE("--%s %s takes %s, not '%s'", option->name, option->argument, wanted, text);
}

static outcome store_limits(const option_entry *option, const char *text,
                            scarp_channel_options *channel) {
    number_list list;
    if (!parse_list(option->kind, text, &list) || list.count != 2 || !(list.at[0] <= list.at[1]) ||
        list.at[0] == INFINITY || list.at[1] == -INFINITY) {
        return refuse(option, "two numbers, the lower first, as in 0,100 or 0,inf", text);
    }
    channel->low = list.at[0];
    channel->high = list.at[1];
    return DONE;
}

/* A number is never the name of a column. With a column, each row has its own noise. */
static outcome store_noise(const option_entry *option, const char *text, settings *asked) {
    double *noise = &asked->channel.noise;
    const bool is_number = parse_number_string(text, noise);
    *noise = is_number ? *noise : NAN;
    asked->input.sigma = is_number || strcasecmp(text, "auto") == 0 ? NULL : text;
    return *text && (!is_number || (*noise >= 0 && isfinite(*noise)))
               ? DONE
               : refuse(option, "auto, a standard deviation of 0 or more, or a column", text);
}

static outcome store_channel(const option_entry *option, const char *text, settings *asked) {
    scarp_channel_options *channel = &asked->channel;
    const scarp_channel_option *row = scarp_channel_option_table, *earlier = row;
    while (row->name != option->name) {
        row++;
    }
    while (earlier->kind != channel->kind) {
        earlier++;
    }
    if (row->kind && channel->kind && row != earlier) {
        return MISUSE("give --%s or --%s, not both", earlier->name, row->name);
    }
    if (row->kind) {
        channel->kind = row->kind;
        return !text || (parse_number_string(text, &channel->period) && channel->period > 0 &&
                         isfinite(channel->period))
                   ? DONE
                   : refuse(option, "the period, a number above 0 such as 360", text);
    }
    channel->linked |= !text;
    return !text                              ? DONE
           : strcmp(row->name, "smooth") == 0 ? store_noise(option, text, asked)
                                              : store_limits(option, text, channel);
}

static outcome store_outputs(const option_entry *option, const char *text, unsigned *chosen) {
    *chosen = 0;
    for (span rest = span_of(text), word; span_next_item(&rest, ',', &word);) {
        int i = 0;
        while (scarp_output_names[i] && !span_is_one_of(word, scarp_output_names[i])) {
            i++;
        }
        if (!scarp_output_names[i]) {
            return refuse(option, "either name, or both", text);
        }
        *chosen |= 1U << i;
    }
    return *chosen ? DONE : MISUSE("--%s is empty", option->name);
}

static outcome store_metric(const option_entry *option, const char *text, number_list *list) {
    const bool is_vector = option->kind == OPTION_VECTOR;
    *list = (number_list){.is_auto = strcasecmp(text, "auto") == 0};
    if (list->is_auto || (is_vector && strcasecmp(text, "none") == 0)) {
        return DONE;
    }
    const bool parsed = parse_list(option->kind, text, list);
    bool has_length = false;
    for (int i = 0; i < list->count; i++) {
        has_length = has_length || list->at[i] != 0;
    }
    return parsed && has_length
               ? DONE
               : refuse(
                     option,
                     is_vector
                         ? "auto, none, or finite numbers that are not all 0, separated by commas"
                         : "auto, or numbers above 0, separated by commas",
                     text);
}

outcome option_store(const option_entry *option, const char *text, settings *asked) {
    void *place = (char *)asked + option->offset;
    double number = 0;
    switch (option->kind) {
    case OPTION_FLAG:
        *(bool *)place = true;
        return DONE;
    case OPTION_INT_FLAG:
        *(int *)place = 1;
        return DONE;
    case OPTION_TEXT:
        *(const char **)place = text;
        return *text ? DONE : MISUSE("--%s is empty", option->name);
    case OPTION_CHOICE:
        return store_choice(option, text, place);
    case OPTION_CHANNEL:
        return store_channel(option, text, asked);
    case OPTION_OUTPUTS:
        return store_outputs(option, text, place);
    case OPTION_SCALES:
    case OPTION_VECTOR:
        return store_metric(option, text, place);
    case OPTION_COUNT:
        if (!parse_number_string(text, &number) || !is_count(number) || number > INT_MAX) {
            return refuse(option, "a whole number above 0", text);
        }
        *(int *)place = (int)number;
        return DONE;
    case OPTION_POSITIVE:
        return parse_number_string(text, place) && *(double *)place > 0
                   ? DONE
                   : refuse(option, "a number above 0", text);
    case OPTION_NUMBER:
        return parse_number_string(text, place) && *(double *)place >= 0
                   ? DONE
                   : refuse(option, "a number, 0 or more", text);
    case OPTION_VALUE:
        return parse_number_string(text, place) && !isinf(*(double *)place)
                   ? DONE
                   : refuse(option, "a finite number, or nan", text);
    default:
        return parse_list(option->kind, text, place)
                   ? DONE
                   : refuse(option,
                            option->kind == OPTION_SIZES ? "whole numbers above 0, as in 640x480"
                            : option->kind == OPTION_LENGTHS
                                ? "numbers above 0, separated by commas"
                                : "finite numbers, separated by commas",
                            text);
    }
}

/* Levenshtein's distance. Names are shorter than LONGEST_WORD. */
static int count_edits(const char *word, const char *name) {
    const int length = (int)strlen(name);
    int row[LONGEST_WORD] = {0};
    for (int i = 0; i <= length; i++) {
        row[i] = i;
    }
    for (; *word; word++) {
        int diagonal = row[0]++;
        for (int i = 1; i <= length; i++) {
            const int changed = diagonal + (*word != name[i - 1]);
            const int shifted = 1 + (row[i] < row[i - 1] ? row[i] : row[i - 1]);
            diagonal = row[i];
            row[i] = changed < shifted ? changed : shifted;
        }
    }
    return row[length];
}

void spelling_offer(spelling *guess, const char *name) {
    const size_t shorter = strlen(name) < strlen(guess->word) ? strlen(name) : strlen(guess->word);
    const bool same_start = shorter >= 3 && strncasecmp(guess->word, name, shorter) == 0;
    const int edits = same_start ? 1 : count_edits(guess->word, name);
    if (edits <= (shorter > 3 ? 2 : 1) && (!guess->best || edits < guess->edits)) {
        guess->best = name;
        guess->edits = edits;
    }
}
