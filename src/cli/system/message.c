#include "system/message.h"

#include <math.h>
#include <stdarg.h>
#include <stdatomic.h>
#include <stdio.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "system/escape.h"

#define SECONDS_BETWEEN_BARS 0.1
enum { BAR_WIDTH = 30 };

static bool quiet;
static atomic_bool bar_is_shown;

void say_less(void) { quiet = true; }

double clock_seconds(void) {
    struct timespec now;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

void hide_progress(void) {
    static const char erase[] = "\r\033[K";
    if (atomic_exchange(&bar_is_shown, false)) {
        (void)!write(STDERR_FILENO, erase, sizeof erase - 1);
    }
}

void show_progress(const char *activity, double fraction) {
    static double due;
    const double now = clock_seconds();
    if (quiet || now < due) {
        return;
    }
    due = now + SECONDS_BETWEEN_BARS;
    if (isatty(STDERR_FILENO)) {
        char bar[BAR_WIDTH + 1] = "";
        fraction = fmin(fmax(fraction, 0), 1);
        memset(bar, '#', (size_t)(fraction * BAR_WIDTH));
        bar_is_shown = true;
        fprintf(stderr, "\r%-10s [%-*s] %3.0f%%", activity, BAR_WIDTH, bar, floor(100 * fraction));
    }
}

static void say(const char *kind, const char *format, va_list arguments) {
    char text[2048];
    vsnprintf(text, sizeof text, format, arguments);
    char escaped[ESCAPE_GROWTH * sizeof text];
    escape_for_terminal(text, escaped);
    hide_progress();
    fprintf(stderr, "scarp: %s%s\n", kind, escaped);
}

#define SAY(kind, format)                                                                          \
    va_list arguments;                                                                             \
    va_start(arguments, format);                                                                   \
    say(kind, format, arguments);                                                                  \
    va_end(arguments)

void say_error(const char *format, ...) { SAY("error: ", format); }

void say_warning(const char *format, ...) { SAY("warning: ", format); }

void say_note(const char *format, ...) {
    if (!quiet) {
        SAY("", format);
    }
}

void phrase_add(phrase *line, const char *format, ...) {
    const size_t length = strlen(line->text);
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(line->text + length, sizeof line->text - length, format, arguments);
    va_end(arguments);
}

phrase phrase_of_bytes(double bytes) {
    static const char *const units[] = {"bytes", "kB", "MB", "GB", "TB", "PB", "EB"};
    int unit = 0;
    for (; bytes >= 999.5 && unit + 1 < LENGTH_OF(units); unit++) {
        bytes /= 1000;
    }
    phrase size = {""};
    phrase_add(&size, "%.3g %s", bytes, units[unit]);
    return size;
}
