#include "core/options.h"

#include <math.h>
#include <string.h>

#include "core/constants.h"
#include "core/services.h"
#include "rules/options.h"

/* The struct as first released. Later fields take their defaults when a caller lacks them. */
#define SMALLEST_OPTIONS (offsetof(scarp_options, release) + sizeof(void (*)(void)))
#define MAX_LENGTH 1e37
#define HALF_TURN 3.14159265358979323846

/* The first of an option's doubles, or NULL if it has another type. */
static double *doubles_of(scarp_options *options, const scarp_option *option) {
    const bool real = option->kind >= SCARP_KIND_NUMBER && option->kind <= SCARP_KIND_PER_AXIS;
    return real ? (double *)(void *)((char *)options + option->offset) : NULL;
}

static scarp_options default_options(void) {
    scarp_options options = {.size = sizeof options};
    for (const scarp_option *option = scarp_option_table; option->name; option++) {
        double *numbers = doubles_of(&options, option);
        const int count = option->kind == SCARP_KIND_PER_AXIS ? SCARP_MAX_DIMENSIONS : 1;
        for (int i = 0; numbers && i < count; i++) {
            numbers[i] = option->initial;
        }
    }
    return options;
}

void scarp_options_init(scarp_options *options, size_t size) {
    if (options) {
        scarp_options defaults = default_options();
        defaults.size = size;
        memset(options, 0, size);
        memcpy(options, &defaults, size < sizeof defaults ? size : sizeof defaults);
    }
}

static scarp_status check_range(const char *name, double value, double low, double high,
                                scarp_error *error) {
    if (!(value >= low && value <= high)) {
        return scarp_refuse(error, "%s must be from %g to %g, not %g", name, low, high, value);
    }
    return SCARP_OK;
}

static scarp_status check_number(const scarp_option *option, double value, scarp_error *error) {
    const char *name = option->name;
    switch (option->kind) {
    case SCARP_KIND_EXPONENT:
        return value > 0 && value <= option->most
                   ? SCARP_OK
                   : scarp_refuse(error, "%s must be above 0 and at most %g, not %g", name,
                                  option->most, value);
    case SCARP_KIND_LENGTH:
        return value == 0 || value == option->most
                   ? SCARP_OK
                   : check_range(name, value, SCARP_MIN_RADIUS, MAX_LENGTH, error);
    case SCARP_KIND_DISTANCE:
        return value >= 0 ? SCARP_OK
                          : scarp_refuse(error, "%s must be 0 or more, not %g", name, value);
    case SCARP_KIND_PER_AXIS:
        return value > 0 && isfinite(value)
                   ? SCARP_OK
                   : scarp_refuse(error, "%s must be positive and finite, not %g", name, value);
    default:
        return check_range(name, value, 0, option->most, error);
    }
}

static scarp_status check_option(scarp_options *options, const scarp_option *option, int dimensions,
                                 scarp_error *error) {
    const void *member = (const char *)options + option->offset;
    const double *numbers = doubles_of(options, option);
    for (int i = 0; numbers && i < (option->kind == SCARP_KIND_PER_AXIS ? dimensions : 1); i++) {
        SCARP_TRY(check_number(option, numbers[i], error));
    }
    if (option->kind == SCARP_KIND_CHOICE) {
        int last = 0;
        while (option->choices[last + 1]) {
            last++;
        }
        return check_range(option->name, *(const int *)member, 0, last, error);
    }
    if (option->kind == SCARP_KIND_INT) {
        return check_number(option, *(const int *)member, error);
    }
    return option->kind == SCARP_KIND_INT64
               ? check_number(option, (double)*(const int64_t *)member, error)
               : SCARP_OK;
}

static scarp_status check_members(scarp_options *o, int dimensions, scarp_error *error) {
    for (const scarp_option *option = scarp_option_table; option->name; option++) {
        SCARP_TRY(check_option(o, option, dimensions, error));
    }
    return !o->allocate == !o->release
               ? SCARP_OK
               : scarp_refuse(error, "allocate and release must be given together");
}

static scarp_status check_space(const scarp_options *o, int dimensions, scarp_error *error) {
    if (dimensions < 1 || dimensions > SCARP_MAX_DIMENSIONS) {
        return scarp_refuse(error, "positions must have 1 to %d coordinates, not %d",
                            SCARP_MAX_DIMENSIONS, dimensions);
    }
    if (o->lonlat && dimensions != 2) {
        return scarp_refuse(error, "lonlat needs 2 coordinates, longitude and latitude, not %d",
                            dimensions);
    }
    for (int axis = 0; axis < dimensions; axis++) {
        if (o->lonlat && o->scale[axis] != 1) {
            return scarp_refuse(
                error, "scale does not apply with lonlat, where distances are on the sphere");
        }
    }
    return SCARP_OK;
}

static double length_of(const double *vector, int space) {
    double length = 0;
    for (int axis = 0; axis < space; axis++) {
        length = hypot(length, vector[axis]);
    }
    return length;
}

static scarp_status check_stretch(const scarp_options *o, int dimensions, scarp_error *error) {
    const int space = o->lonlat ? 3 : dimensions;
    const double length = length_of(o->stretch, space);
    if (length_of(o->stretch + space, SCARP_MAX_DIMENSIONS - space) != 0) {
        return scarp_refuse(error, "stretch has more than %d components", space);
    }
    if (length == 0 || length == 1 ||
        (isnan(o->stretch[0]) && length_of(o->stretch + 1, space - 1) == 0)) {
        return SCARP_OK;
    }
    if (o->method != SCARP_METHOD_SHARP) {
        return scarp_refuse(error,
                            "stretch is for the method sharp; weno and shepard take a scale");
    }
    return check_range("the length of stretch", length, 1 / SCARP_MAX_STRETCH, SCARP_MAX_STRETCH,
                       error);
}

static scarp_status check_support(const scarp_options *o, scarp_error *error) {
    if (o->radius != INFINITY) {
        return o->shape == 0
                   ? SCARP_OK
                   : scarp_refuse(error, "shape is the length of a global weight: it needs an "
                                         "infinite radius");
    }
    if (o->method == SCARP_METHOD_SHARP) {
        return scarp_refuse(error,
                            "an infinite radius is for the methods weno and shepard, not sharp");
    }
    if (o->weight == SCARP_WEIGHT_WENDLAND2 || o->weight == SCARP_WEIGHT_WENDLAND4) {
        return scarp_refuse(error,
                            "an infinite radius needs the weight inverse, imq, gaussian or matern");
    }
    return SCARP_OK;
}

/* Past the antipode a length keeps growing, so that the whole sphere lies within it. */
static double chord_of(double arc) {
    const double half_way = HALF_TURN * SCARP_EARTH_RADIUS;
    double beyond = fmax(arc - half_way, 0);
    return 2 * SCARP_EARTH_RADIUS * sin(fmin(arc, half_way) / (2 * SCARP_EARTH_RADIUS)) + beyond;
}

void scarp_set_stretch(scarp_setup *setup, const double *vector) {
    scarp_stretch *stretch = &setup->stretch;
    const double length = vector ? length_of(vector, setup->space) : 1;
    stretch->applies = length != 1;
    stretch->factor = length;
    stretch->inverse = 1 / length;
    for (int axis = 0; axis < SCARP_MAX_DIMENSIONS; axis++) {
        setup->options.stretch[axis] = vector && stretch->applies ? vector[axis] : axis == 0;
        stretch->direction[axis] = setup->options.stretch[axis] / length;
    }
    setup->options.max_distance =
        stretch->max_distance * (stretch->applies ? 1.001 * fmax(length, 1) : 1);
}

/* Whoever gives a scale or a radius has said what distance means. */
static void settle_stretch(scarp_setup *setup) {
    scarp_options *o = &setup->options;
    const double length = length_of(o->stretch, setup->space);
    bool is_plain = o->stencil_radius == 0;
    for (int axis = 0; axis < setup->dimensions; axis++) {
        is_plain = is_plain && o->scale[axis] == 1;
    }
    setup->stretch.max_distance = o->max_distance;
    scarp_set_stretch(setup, length > 0 ? o->stretch : NULL);
    if (o->method == SCARP_METHOD_SHARP && (isnan(length) || (length == 0 && is_plain))) {
        o->stretch[0] = NAN;
    }
}

static void settle(scarp_setup *setup) {
    scarp_options *o = &setup->options;
    setup->space = o->lonlat ? 3 : setup->dimensions;
    setup->support = o->radius == 0          ? SCARP_SUPPORT_LOCAL
                     : o->radius == INFINITY ? SCARP_SUPPORT_GLOBAL
                                             : SCARP_SUPPORT_FIXED;
    if (o->weight == SCARP_WEIGHT_AUTO && o->method != SCARP_METHOD_SHARP) {
        bool global = setup->support == SCARP_SUPPORT_GLOBAL;
        o->weight = global ? SCARP_WEIGHT_INVERSE : SCARP_WEIGHT_WENDLAND2;
    }
    if (o->stencil_radius == 0 && setup->support == SCARP_SUPPORT_FIXED) {
        o->stencil_radius = o->radius;
    }
    for (const scarp_option *option = scarp_option_table; o->lonlat && option->name; option++) {
        if (option->kind == SCARP_KIND_LENGTH || option->kind == SCARP_KIND_DISTANCE) {
            double *length = doubles_of(o, option);
            *length = chord_of(*length);
        }
    }
    settle_stretch(setup);
}

scarp_status scarp_resolve_options(const scarp_options *given, int dimensions, scarp_setup *setup,
                                   scarp_error *error) {
    *setup = (scarp_setup){.options = default_options(), .dimensions = dimensions};
    if (given) {
        if (given->size < SMALLEST_OPTIONS || given->size > sizeof *given) {
            return scarp_refuse(
                error,
                "options.size is %zu, where this version of the library knows %zu: call "
                "scarp_options_init first",
                given->size, sizeof *given);
        }
        memcpy(&setup->options, given, given->size);
        setup->options.size = sizeof *given;
    }
    SCARP_TRY(check_space(&setup->options, dimensions, error));
    SCARP_TRY(check_members(&setup->options, dimensions, error));
    SCARP_TRY(check_support(&setup->options, error));
    SCARP_TRY(check_stretch(&setup->options, dimensions, error));
    settle(setup);
    return SCARP_OK;
}

scarp_status scarp_options_check(const scarp_options *options, int dimensions, scarp_error *error) {
    scarp_setup setup;
    return scarp_resolve_options(options, dimensions, &setup, error);
}
