#include "write/picture/ticks.h"

#include <math.h>
#include <stdio.h>

#include "common/macros.h"

static double step_above(double least, tick_style style) {
    static const double degrees[] = {10, 15, 30, 45, 60, 90};
    for (int i = 0; style != TICKS_PLAIN && least > 5 && i < LENGTH_OF(degrees); i++) {
        if (degrees[i] >= least) {
            return degrees[i];
        }
    }
    const double power = pow(10, floor(log10(least))), lead = least / power;
    return power * (lead <= 1 ? 1 : lead <= 2 ? 2 : lead <= 5 ? 5 : 10);
}

static void format_label(char *label, size_t size, double value, double step, double largest,
                         tick_style style) {
    const int last_digit = (int)floor(log10(step) + 1e-9);
    const char *suffix = "";
    if (style != TICKS_PLAIN) {
        value = style == TICKS_LONGITUDE ? remainder(value, 360) : value;
        const char *sides[] = {"°E", "°W", "°N", "°S"};
        suffix = value == 0 || fabs(value) == 180
                     ? "°"
                     : sides[2 * (style == TICKS_LATITUDE) + (value < 0)];
        value = fabs(value);
    }
    const char *sign = value < 0 ? "−" : "";
    if (largest >= 1e9 || largest < 1e-4) {
        const int digits = (int)fmin(floor(log10(largest)) - last_digit + 1, 17);
        snprintf(label, size, "%s%.*g%s", sign, digits, fabs(value), suffix);
    } else {
        snprintf(label, size, "%s%.*f%s", sign, last_digit < 0 ? -last_digit : 0, fabs(value),
                 suffix);
    }
}

ticks ticks_between(double from, double to, double most, tick_style style) {
    ticks made = {0};
    const double low = fmin(from, to), high = fmax(from, to);
    const double step = step_above((high - low) / fmin(fmax(most, 2), MAX_TICKS - 2), style);
    if (!(step > 0 && isfinite(step))) {
        return made;
    }
    const double first = ceil(low / step - 1e-6), count = floor(high / step + 1e-6) - first + 1;
    for (; made.count < count && made.count < MAX_TICKS; made.count++) {
        const double value = (first + made.count) * step;
        made.share[made.count] = (value - from) / (to - from);
        format_label(made.label[made.count], sizeof *made.label, value, step, fmax(-low, high),
                     style);
    }
    return made;
}
