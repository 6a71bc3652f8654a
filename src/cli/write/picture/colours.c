#include "write/picture/colours.h"

#include <math.h>
#include <stdlib.h>

#define NO_ANSWER_COLOUR 0xD9D9D9
#define WILD_SHARE 0.002 /* of the values, at each end */
#define WILD_REACH 0.1   /* a tail is cut only if it is longer than this share of the rest */
#define GOLDEN_ANGLE 2.399963229728653
enum { SAMPLE_SIZE = 8192 };

static uint32_t srgb_byte(double linear) {
    linear = fmin(fmax(linear, 0), 1);
    const double encoded =
        linear < 0.0031308 ? 12.92 * linear : 1.055 * pow(linear, 1 / 2.4) - 0.055;
    return (uint32_t)lround(255 * encoded);
}

/* In Björn Ottosson's Oklab space. */
static uint32_t oklab_colour(double lightness, double chroma, double hue) {
    const double a = chroma * cos(hue), b = chroma * sin(hue);
    const double l = pow(lightness + 0.3963377774 * a + 0.2158037573 * b, 3);
    const double m = pow(lightness - 0.1055613458 * a - 0.0638541728 * b, 3);
    const double s = pow(lightness - 0.0894841775 * a - 1.2914855480 * b, 3);
    return srgb_byte(4.0767416621 * l - 3.3077115913 * m + 0.2309699292 * s) << 16 |
           srgb_byte(-1.2684380046 * l + 2.6097574011 * m - 0.3413193965 * s) << 8 |
           srgb_byte(-0.0041960863 * l - 0.7034186147 * m + 1.7076147010 * s);
}

/* From deep violet by way of blue and green to yellow. Lightness is linear in t, so the order
 * survives greyscale and colour blindness. */
static uint32_t colour_at(double t) {
    return oklab_colour(0.25 + 0.69 * t, 0.095 + 0.16 * (t - 0.35) * (t - 0.35),
                        (305 - 203 * t) * M_PI / 180);
}

static int ascending(const void *first, const void *second) {
    const double a = *(const double *)first, b = *(const double *)second;
    return (a > b) - (a < b);
}

static void cut_tails(colour_scale *scale, const double *values, int64_t count) {
    double sample[SAMPLE_SIZE];
    int taken = 0;
    for (int i = 0; i < SAMPLE_SIZE; i++) {
        /* Multiples of the golden ratio fall evenly, and never in step with the rows. */
        sample[taken] = values[(int64_t)(fmod(i * 0.6180339887498949, 1) * (double)count)];
        taken += isfinite(sample[taken]) != 0;
    }
    if (taken == 0) {
        return;
    }
    qsort(sample, (size_t)taken, sizeof *sample, ascending);
    const int wild = (int)(WILD_SHARE * taken);
    const double low = sample[wild], high = sample[taken - 1 - wild];
    const double reach = WILD_REACH * (high - low);
    scale->cuts_low = reach > 0 && low - scale->low > reach;
    scale->cuts_high = reach > 0 && scale->high - high > reach;
    scale->low = scale->cuts_low ? low : scale->low;
    scale->high = scale->cuts_high ? high : scale->high;
}

void colour_scale_fit(colour_scale *scale, const double *values, int64_t count, bool classes) {
    *scale = (colour_scale){.low = INFINITY, .high = -INFINITY, .classes = classes};
    for (int64_t i = 0; i < count; i++) {
        if (isfinite(values[i])) {
            scale->low = values[i] < scale->low ? values[i] : scale->low;
            scale->high = values[i] > scale->high ? values[i] : scale->high;
        }
    }
    if (classes) {
        scale->low -= 0.49;
        scale->high += 0.49;
    } else {
        cut_tails(scale, values, count);
    }
    if (!(scale->high - scale->low > 1e-12 * fabs(scale->high))) {
        const double middle = isfinite(scale->low) ? scale->low : 0;
        const double margin = middle != 0 ? fabs(middle) / 10 : 1;
        scale->low = middle - margin;
        scale->high = middle + margin;
    }
    for (int level = 0; level < COLOUR_LEVELS; level++) {
        scale->levels[level] = colour_at(level / (COLOUR_LEVELS - 1.0));
    }
}

void colour_scale_circle(colour_scale *scale, double period) {
    *scale = (colour_scale){.high = period};
    for (int level = 0; level < COLOUR_LEVELS; level++) {
        const double turn = 2 * M_PI * level / COLOUR_LEVELS;
        scale->levels[level] = oklab_colour(0.68 - 0.16 * cos(turn), 0.11, turn + 1.5 * M_PI);
    }
}

uint32_t colour_of(const colour_scale *scale, double value) {
    if (scale->classes && !isnan(value)) {
        const double code = round(value);
        return oklab_colour(0.55 + 0.14 * fmod(fabs(code), 3), 0.12, code * GOLDEN_ANGLE);
    }
    const double t = (value / 2 - scale->low / 2) / (scale->high / 2 - scale->low / 2);
    return isnan(t) ? NO_ANSWER_COLOUR
                    : scale->levels[t <= 0   ? 0
                                    : t >= 1 ? COLOUR_LEVELS - 1
                                             : (int)(t * COLOUR_LEVELS)];
}
