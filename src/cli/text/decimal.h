/* Exact conversion between doubles and decimal text, in any locale. */
#ifndef SCARP_READ_DECIMAL_H
#define SCARP_READ_DECIMAL_H

#ifdef __cplusplus
extern "C" {
#endif

#define DECIMAL_TEXT_SIZE 32

/* Returns the end of the number that starts at `begin`, or NULL if none does. */
const char *decimal_parse(const char *begin, const char *end, char decimal_mark, double *number);

/* Write the shortest text that parses back to `number`, and return its closing NUL. `text` has
 * room for DECIMAL_TEXT_SIZE bytes. */
char *format_double(char *text, double number);
char *format_float(char *text, float number);

#ifdef __cplusplus
}
#endif

#endif
