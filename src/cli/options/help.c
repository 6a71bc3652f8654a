#include "options/help.h"

#include <string.h>

#include "options/table.h"

enum { PAGE_WIDTH = 80, HELP_COLUMN = 26 };

static void print_wrapped(const char *text, int indent) {
    for (int column = indent; *text; text += *text == ' ') {
        const int length = (int)strcspn(text, " ");
        if (column > indent && column + 1 + length > PAGE_WIDTH) {
            column = printf("\n%*s", indent, "") - 1;
        }
        column += printf("%s%.*s", column > indent ? " " : "", length, text);
        text += length;
    }
    putchar('\n');
}

static void print_option(const option_entry *option) {
    int column = option->letter ? printf("  -%c, ", option->letter) : printf("  ");
    column += printf("--%s", option->name);
    column += option->argument ? printf(" %s", option->argument) : 0;
    if (column + 2 > HELP_COLUMN) {
        column = printf("\n") - 1;
    }
    printf("%*s", HELP_COLUMN - column, "");
    char help[OPTION_HELP_SIZE];
    option_help(option, help);
    print_wrapped(help, HELP_COLUMN);
}

static void print_options(command_id command) {
    const char *heading = NULL;
    for (const option_entry *option = option_table(); option->name; option++) {
        heading = option->heading ? option->heading : heading;
        if (command == COMMAND_COUNT || option_suits(option, command)) {
            if (heading) {
                printf("\n%s:\n", heading);
            }
            heading = NULL;
            print_option(option);
        }
    }
}

void print_usage(FILE *file) {
    fprintf(file, "usage: scarp COMMAND [OPTION...]\n\n");
    for (const command_entry *entry = command_table; entry < command_table + COMMAND_COUNT;
         entry++) {
        fprintf(file, "  %-7s %-30s  %s\n", entry->name, entry->operands, entry->summary);
    }
    fprintf(file, "\nscarp COMMAND --help describes one; scarp --version gives the version.\n");
}

void print_help(command_id command) {
    if (command == COMMAND_COUNT) {
        printf("scarp: %s\n\n", program_summary);
        print_usage(stdout);
    } else {
        const command_entry *entry = &command_table[command];
        printf("scarp %s: %s\n\nusage: scarp %s %s [OPTION...]\n\n", entry->name, entry->summary,
               entry->name, entry->operands);
        print_wrapped(entry->details, 0);
        printf("\n  %s\n", entry->example);
    }
    if (command != COMMAND_DEVICES) {
        putchar('\n');
        print_wrapped(program_details, 0);
        print_options(command);
        printf("\nExit status:\n  ");
        print_wrapped(exit_statuses, 2);
    }
}
