#ifndef SCARP_CLI_OPTIONS_HELP_H
#define SCARP_CLI_OPTIONS_HELP_H

#include <stdio.h>

#include "options/settings.h"

void print_usage(FILE *file);

/* COMMAND_COUNT stands for the whole program. */
void print_help(command_id command);

#endif
