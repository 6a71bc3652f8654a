/* A program of the build: prints the manual page. */
#include <stdio.h>

#include "options/settings.h"
#include "options/table.h"
#include "scarp.h"

static void print_escaped(const char *text) {
    for (; *text; text++) {
        if (*text == '-' || *text == '^' || *text == '\'') {
            fputs(*text == '-' ? "\\-" : *text == '^' ? "\\(ha" : "\\(aq", stdout);
        } else {
            putchar(*text);
        }
    }
}

static void print_between(const char *before, const char *text, const char *after) {
    fputs(before, stdout);
    print_escaped(text);
    fputs(after, stdout);
}

static void print_commands(void) {
    for (int i = 0; i < COMMAND_COUNT; i++) {
        const command_entry *entry = &command_table[i];
        print_between(".TP\n\\fBscarp ", entry->name, "\\fR ");
        print_between("", entry->operands, "\n");
        printf("%c", entry->summary[0] - 'a' + 'A');
        print_between("", entry->summary + 1, ". ");
        print_between("", entry->details, "\n");
    }
}

static void print_option(const option_entry *option) {
    if (option->heading) {
        print_between(".SS ", option->heading, "\n");
    }
    puts(".TP");
    if (option->letter) {
        printf("\\fB\\-%c\\fR, ", option->letter);
    }
    print_between("\\fB\\-\\-", option->name, "\\fR");
    print_between(" \\fI", option->argument ? option->argument : "", "\\fR\n\\&");
    char help[OPTION_HELP_SIZE];
    option_help(option, help);
    print_escaped(help);
    const char *separator = "\n.br\nFor: ";
    for (command_id command = 0; command < COMMAND_COUNT; command++) {
        if (option_suits(option, command)) {
            printf("%s%s", separator, command_table[command].name);
            separator = ", ";
        }
    }
    putchar('\n');
}

int main(void) {
    puts(".TH SCARP 1 \"\" \"Scarp " SCARP_VERSION "\" \"User Commands\"");
    print_between(".SH NAME\nscarp \\- ", program_summary, "\n");
    puts(".SH SYNOPSIS\n\\fBscarp\\fR \\fICOMMAND\\fR [\\fIPOINTS\\fR...] [\\fIOPTION\\fR...]");
    print_between(".SH DESCRIPTION\n", program_details, "\n.SH COMMANDS\n");
    print_commands();
    puts(".SH OPTIONS\n.TP\n\\fB\\-h\\fR, \\fB\\-\\-help\\fR\ndescribe the program, or a command\n"
         ".TP\n\\fB\\-\\-version\\fR\nprint the version");
    for (const option_entry *option = option_table(); option->name; option++) {
        print_option(option);
    }
    print_between(".SH EXIT STATUS\n", exit_statuses, "\n.SH EXAMPLES\n.nf\n");
    for (int i = 0; i < COMMAND_COUNT; i++) {
        print_between("", command_table[i].example, "\n");
    }
    puts(".fi");
    return fflush(stdout) != 0;
}
