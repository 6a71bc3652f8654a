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

/* Whether the library takes these options of a channel, and those of --with, with this method. */
scarp_status settings_try_channel(const settings *asked, scarp_method method,
                                  const scarp_channel_options *channel, scarp_error *error);

/* Whether values of this kind are still so after --per-cell. */
bool settings_keep_kind(const settings *asked, scarp_kind kind);

#endif
