#include "options/parse.h"

#include <string.h>

#include "common/macros.h"
#include "options/help.h"
#include "options/table.h"
#include "options/values.h"

static bool is(const char *word, const char *name) { return word && strcmp(word, name) == 0; }

static bool asks_for_help(const char *word) { return is(word, "-h") || is(word, "--help"); }

bool settings_has(const settings *asked, const char *option) {
    for (int i = 0; option_table()[i].name; i++) {
        if (is(option_table()[i].name, option)) {
            return asked->given[i];
        }
    }
    return false;
}

static outcome find_command(const char *word, command_id *command) {
    spelling guess = {.word = word};
    for (*command = 0; *command < COMMAND_COUNT; ++*command) {
        if (is(word, command_table[*command].name)) {
            return DONE;
        }
        spelling_offer(&guess, command_table[*command].name);
    }
    if (guess.best) {
        return MISUSE("there is no command '%s'; did you mean %s?", word, guess.best);
    }
    say_error("there is no command '%s'", word);
    print_usage(stderr);
    return MISUSED;
}

/* `word` is --name, --name=value, -x or -xvalue. */
static outcome find_option(const char *word, command_id command, const option_entry **found,
                           const char **value) {
    const bool is_long = word[1] == '-';
    const int length = (int)strcspn(word, "=");
    phrase name = {""};
    phrase_add(&name, "%.*s", length - 1 - is_long, word + 1 + is_long);
    spelling guess = {.word = name.text};
    for (const option_entry *option = option_table(); option->name; option++) {
        if (is_long ? is(name.text, option->name)
                    : word[1] == option->letter && !is(name.text, option->name)) {
            *found = option;
            *value = is_long   ? (word[length] ? word + length + 1 : NULL)
                     : word[2] ? word + 2
                               : NULL;
            return option_suits(option, command)
                       ? DONE
                       : MISUSE("--%s does not apply to scarp %s; see scarp %s --help",
                                option->name, command_table[command].name,
                                command_table[command].name);
        }
        if (option_suits(option, command)) {
            spelling_offer(&guess, option->name);
        }
    }
    return guess.best
               ? MISUSE("there is no option %.*s; did you mean --%s?", length, word, guess.best)
               : MISUSE("there is no option %.*s; see scarp %s --help", length, word,
                        command_table[command].name);
}

static outcome parse_option(char ***words, settings *asked) {
    const option_entry *option = NULL;
    const char *value = NULL;
    TRY(find_option(**words, asked->command, &option, &value));
    if (!option->argument && value) {
        return MISUSE("--%s takes no value", option->name);
    }
    if (option->argument && !value) {
        value = *++*words;
        if (!value || strncmp(value, "--", 2) == 0) {
            return MISUSE("--%s needs a value: --%s %s", option->name, option->name,
                          option->argument);
        }
    }
    asked->given[option - option_table()] = true;
    return option_store(option, value, asked);
}

bool settings_keep_kind(const settings *asked, scarp_kind kind) {
    const statistic taken = settings_has(asked, "per-cell") ? asked->per_cell : STATISTIC_MIN;
    return kind == SCARP_NUMBER || taken <= (kind == SCARP_LOG ? STATISTIC_MEDIAN : STATISTIC_MAX);
}

static outcome refuse_pairs(const settings *asked) {
    static const char *const pairs[][2] = {
        {"lonlat", "planar"},   {"res", "size"},      {"like", "res"},
        {"like", "size"},       {"like", "bounds"},   {"like", "registration"},
        {"align", "like"},      {"align", "size"},    {"like", "to-crs"},
        {"per-cell", "smooth"}, {"per-cell", "with"}, {"per-cell", "angle"}};
    for (int i = 0; i < LENGTH_OF(pairs); i++) {
        if (settings_has(asked, pairs[i][0]) && settings_has(asked, pairs[i][1])) {
            return MISUSE("give --%s or --%s, not both", pairs[i][0], pairs[i][1]);
        }
    }
    if (asked->with && (asked->type == TYPE_INT16 || asked->type == TYPE_INT32)) {
        return MISUSE("--type %s would round away the outputs of --with", type_names[asked->type]);
    }
    return settings_keep_kind(asked, asked->channel.kind)
               ? DONE
               : MISUSE("--per-cell %s does not go with --%s", statistic_names[asked->per_cell],
                        asked->channel.kind == SCARP_LOG ? "log" : "labels");
}

static const char *missing_operand(const settings *asked) {
    const command_id command = asked->command;
    if (asked->input.path_count == 0 && command != COMMAND_CHECK && command != COMMAND_DEVICES) {
        return "an input file";
    }
    if (!asked->output && (command == COMMAND_GRID || command == COMMAND_STREAM)) {
        return "an output (-o)";
    }
    return !asked->at && command == COMMAND_SAMPLE ? "--at" : NULL;
}

static outcome check_operands(const settings *asked) {
    const command_entry *entry = &command_table[asked->command];
    const char *missing = missing_operand(asked);
    if (missing) {
        return MISUSE("%s is missing; usage: scarp %s %s", missing, entry->name, entry->operands);
    }
    if (asked->command == COMMAND_DEVICES && asked->input.path_count) {
        return MISUSE("scarp devices takes no file, but was given '%s'", asked->input.paths[0]);
    }
    int readers = is(asked->at, "-") + (asked->command == COMMAND_STREAM);
    for (int i = 0; i < asked->input.path_count; i++) {
        readers += is(asked->input.paths[i], "-");
    }
    if (readers > 1) {
        return MISUSE("standard input (-) can be read only once%s",
                      asked->command == COMMAND_STREAM ? ", and it carries the readings" : "");
    }
    if (is(asked->report, "-") &&
        (!asked->output || is(asked->output, "-") || asked->command == COMMAND_COMPARE)) {
        return MISUSE("--report cannot share standard output with the result");
    }
    return DONE;
}

static outcome refuse_as_library_did(scarp_error error) {
    /* Most of its messages start with the name of a member, which is that of the option. */
    const size_t length = strcspn(error.message, " ");
    bool names_option = false;
    for (char *c = error.message; (c = strchr(c, '_')) != NULL;) {
        *c = '-';
    }
    for (const option_entry *option = option_table(); option->name; option++) {
        names_option |=
            strlen(option->name) == length && strncmp(option->name, error.message, length) == 0;
    }
    return MISUSE("%s%s", names_option ? "--" : "", error.message);
}

outcome settings_check_library(const scarp_options *options, int dimensions) {
    scarp_error error;
    return scarp_options_check(options, dimensions, &error) ? refuse_as_library_did(error) : DONE;
}

scarp_status settings_try_channel(const settings *asked, scarp_method method,
                                  const scarp_channel_options *channel, scarp_error *error) {
    scarp_options options;
    scarp_options_init(&options, sizeof options);
    options.method = method;
    options.backend = SCARP_BACKEND_REFERENCE;
    options.threads = 1;
    if (channel->noise != 0) {
        options.radius = asked->library.radius;
        options.stencil_radius = asked->library.stencil_radius;
    }
    double numbers[] = {1, 0};
    const scarp_array one = scarp_array_of(numbers, SCARP_FLOAT64, 1, 1),
                      out = scarp_array_of(numbers + 1, SCARP_FLOAT64, 1, 1);
    const bool with_error = asked->with & WITH_ERROR;
    const scarp_outputs outputs = {sizeof outputs, NULL, with_error ? &out : NULL,
                                   with_error ? NULL : &out};
    scarp_nodes *nodes = NULL;
    scarp_field *field = NULL;
    scarp_targets *targets = NULL;
    scarp_status status = scarp_nodes_create(&options, &one, 0, &nodes, error);
    status = status ? status : scarp_field_create(nodes, 1, &field, error);
    status = status ? status : scarp_field_configure(field, 0, channel, error);
    if (asked->with) {
        status = status ? status : scarp_field_fit(field, &one, error);
        status = status ? status : scarp_targets_from_points(nodes, &one, &targets, error);
        status = status ? status : scarp_field_evaluate_outputs(field, targets, &outputs, error);
    }
    scarp_targets_destroy(targets);
    scarp_field_destroy(field);
    scarp_nodes_destroy(nodes);
    return status;
}

static outcome parse_words(char **words, char **files, settings *asked) {
    bool options_end = false;
    asked->input.paths = (const char *const *)files;
    for (; *words; words++) {
        if (options_end || (*words)[0] != '-' || is(*words, "-")) {
            files[asked->input.path_count++] = *words;
        } else if (is(*words, "--")) {
            options_end = true;
        } else if (asks_for_help(*words)) {
            print_help(asked->command);
            asked->answered = true;
            return DONE;
        } else {
            TRY(parse_option(&words, asked));
        }
    }
    TRY(refuse_pairs(asked));
    TRY(check_operands(asked));
    /* compare passes over a method that the options do not suit. */
    scarp_options options = asked->library;
    options.method = asked->command == COMMAND_COMPARE ? SCARP_METHOD_WENO : options.method;
    TRY(settings_check_library(&options, 2));
    scarp_error error;
    return settings_try_channel(asked, asked->library.method, &asked->channel, &error)
               ? refuse_as_library_did(error)
               : DONE;
}

outcome settings_parse(int count, char **arguments, settings *asked) {
    *asked = (settings){.command = COMMAND_COUNT};
    scarp_options_init(&asked->library, sizeof asked->library);
    scarp_channel_options_init(&asked->channel, sizeof asked->channel);
    if (count < 2) {
        print_usage(stderr);
        return MISUSED;
    }
    if (is(arguments[1], "--version")) {
        printf("scarp %s\n", scarp_version());
    } else if (asks_for_help(arguments[1]) || is(arguments[1], "help")) {
        if (count > 2) {
            TRY(find_command(arguments[2], &asked->command));
        }
        print_help(asked->command);
    } else {
        TRY(find_command(arguments[1], &asked->command));
        return parse_words(arguments + 2, arguments, asked);
    }
    asked->answered = true;
    return DONE;
}
