/* Names and cells come from files, and must not be able to steer a terminal. */
#ifndef SCARP_CLI_SYSTEM_ESCAPE_H
#define SCARP_CLI_SYSTEM_ESCAPE_H

#define ESCAPE_GROWTH 4 /* at most this many bytes for each */

/* Copies UTF-8, with a space for each ASCII control, \u009B and so on for other characters that
 * control or reorder text, and \x9B for a byte that is no character. */
void escape_for_terminal(const char *text, char *escaped);

#endif
