/* What the command says on standard error, from any thread, and how it ends. */
#ifndef SCARP_CLI_SYSTEM_MESSAGE_H
#define SCARP_CLI_SYSTEM_MESSAGE_H

#include <stdbool.h>
#include <stddef.h>

#include "common/macros.h"

/* The exit statuses. Whoever first returns one but DONE has said why. */
typedef enum outcome { DONE = 0, FAILED = 1, MISUSED = 2, NO_BACKEND = 3 } outcome;

#define TRY(call)                                                                                  \
    do {                                                                                           \
        const outcome tried = (call);                                                              \
        if (tried != DONE) {                                                                       \
            return tried;                                                                          \
        }                                                                                          \
    } while (0)

#define FAILURE(...) (say_error(__VA_ARGS__), FAILED)
#define MISUSE(...) (say_error(__VA_ARGS__), MISUSED)
#define OUT_OF_MEMORY() FAILURE("out of memory")

void say_error(const char *format, ...) PRINTF_LIKE(1, 2);
void say_warning(const char *format, ...) PRINTF_LIKE(1, 2);
void say_note(const char *format, ...) PRINTF_LIKE(1, 2);

/* Leaves out notes and the progress bar from now on. */
void say_less(void);

/* Draws a bar if standard error is a terminal. Any message replaces it. */
void show_progress(const char *activity, double fraction);
void hide_progress(void); /* safe in a signal handler */

/* A line of text built piece by piece. What does not fit is cut off. */
typedef struct phrase {
    char text[512];
} phrase;

void phrase_add(phrase *line, const char *format, ...) PRINTF_LIKE(2, 3);
phrase phrase_of_bytes(double bytes);

static inline const char *plural(double count) { return count == 1 ? "" : "s"; }

/* Seconds on a clock that never goes back. */
double clock_seconds(void);

#endif
