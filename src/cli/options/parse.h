/* The command line. */
#ifndef SCARP_CLI_OPTIONS_PARSE_H
#define SCARP_CLI_OPTIONS_PARSE_H

#include <stdbool.h>

#include "options/settings.h"
#include "scarp.h"
#include "system/message.h"

/* Moves the names of the input files to the front of `arguments`, and points to them there. */
outcome settings_parse(int count, char **arguments, settings *asked);

bool settings_has(const settings *asked, const char *option);

/* Has the library judge its options, and reports in the command's words. */
outcome settings_check_library(const scarp_options *options, int dimensions);

#endif
