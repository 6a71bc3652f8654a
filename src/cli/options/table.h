/* The commands and options, from which come the parser, --help and the manual page. */
#ifndef SCARP_CLI_OPTIONS_TABLE_H
#define SCARP_CLI_OPTIONS_TABLE_H

#include <stdbool.h>
#include <stddef.h>

#include "options/settings.h"

typedef struct command_entry {
    const char *name, *operands;
    const char *summary; /* one line */
    const char *details;
    const char *example;
} command_entry;

typedef enum option_kind {
    OPTION_FLAG,     /* bool */
    OPTION_INT_FLAG, /* int */
    OPTION_TEXT,     /* const char * */
    OPTION_CHOICE,   /* an enum, numbered as `choices` */
    OPTION_COUNT,    /* int, above 0 */
    OPTION_POSITIVE, /* double, above 0 */
    OPTION_NUMBER,   /* double, 0 or more */
    OPTION_VALUE,    /* double: finite, or NaN */
    OPTION_CHANNEL,  /* a row of scarp_channel_option_table */
    OPTION_OUTPUTS,  /* unsigned, with a bit for each of scarp_output_names */
    OPTION_LIST,     /* number_list */
    OPTION_LENGTHS,  /* number_list, each above 0 */
    OPTION_SCALES,   /* the same, or auto */
    OPTION_VECTOR,   /* number_list, not all 0; or auto, or none */
    OPTION_SIZES     /* number_list, each a whole number above 0 */
} option_kind;

typedef struct option_entry {
    const char *heading; /* of the group that starts here */
    const char *name, *argument;
    option_kind kind;
    unsigned commands; /* a bit for each command that takes it */
    size_t offset;     /* in `settings` */
    const char *help;
    const char *const *choices; /* ended by NULL */
    char letter;
} option_entry;

extern const command_entry command_table[COMMAND_COUNT];
extern const char *const program_summary, *const program_details, *const exit_statuses;

extern const char *const type_names[], *const statistic_names[];

/* Ended by an entry with no name. */
const option_entry *option_table(void);

/* Its help, after its choices if it has any. */
enum { OPTION_HELP_SIZE = 512 };
void option_help(const option_entry *option, char text[OPTION_HELP_SIZE]);

static inline bool option_suits(const option_entry *option, command_id command) {
    return (option->commands >> command) & 1;
}

#endif
