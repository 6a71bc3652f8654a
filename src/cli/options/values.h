/* The words of a command line: an option's value, and what a misspelt name was meant to be. */
#ifndef SCARP_CLI_OPTIONS_VALUES_H
#define SCARP_CLI_OPTIONS_VALUES_H

#include "options/settings.h"
#include "options/table.h"
#include "system/message.h"

/* Parses `text` as the option's kind, into its place in `asked`. */
outcome option_store(const option_entry *option, const char *text, settings *asked);

/* Start with the word, offer each name, and `best` is the nearest, or NULL if none is near. */
typedef struct spelling {
    const char *word, *best;
    int edits;
} spelling;

void spelling_offer(spelling *guess, const char *name);

#endif
