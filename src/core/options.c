#include "core/options.h"

#include <math.h>
#include <string.h>

#include "core/constants.h"
#include "core/services.h"

/* The struct as first released. Later fields take their defaults when a caller lacks them. */
#define SMALLEST_OPTIONS (offsetof(scarp_options, release) + sizeof(void (*)(void)))
#define MAX_POWER 64
#define MAX_THREADS 1024
#define MAX_LENGTH 1e37
#define HALF_TURN 3.14159265358979323846

static scarp_options default_options(void) {
    scarp_options options = {.size = sizeof options,
                             .power = 2,
                             .indicator_power = 1,
                             .weno_power = 4,
                             .max_distance = INFINITY};
    for (int axis = 0; axis < SCARP_MAX_DIMENSIONS; axis++) {
        options.scale[axis] = 1;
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

static scarp_status check_power(const char *name, double value, scarp_error *error) {
    if (!(value > 0 && value <= MAX_POWER)) {
        return scarp_refuse(error, "%s must be above 0 and at most %d, not %g", name, MAX_POWER,
                            value);
    }
    return SCARP_OK;
}

static scarp_status check_length(const char *name, double value, scarp_error *error) {
    return value == 0 ? SCARP_OK : check_range(name, value, SCARP_MIN_RADIUS, MAX_LENGTH, error);
}

static scarp_status check_choices(const scarp_options *o, scarp_error *error) {
    SCARP_TRY(check_range("method", o->method, 0, SCARP_METHOD_SHEPARD, error));
    SCARP_TRY(check_range("weight", o->weight, 0, SCARP_WEIGHT_IMQ, error));
    SCARP_TRY(check_range("precision", o->precision, 0, SCARP_PRECISION_DOUBLE, error));
    SCARP_TRY(check_range("backend", o->backend, 0, SCARP_BACKEND_REFERENCE, error));
    SCARP_TRY(check_range("threads", o->threads, 0, MAX_THREADS, error));
    if (o->device < 0 || o->expected_queries < 0) {
        return scarp_refuse(error, "%s must not be negative",
                            o->device < 0 ? "device" : "expected_queries");
    }
    if (!o->allocate != !o->release) {
        return scarp_refuse(error, "allocate and release must be given together");
    }
    return SCARP_OK;
}

static scarp_status check_numbers(const scarp_options *o, scarp_error *error) {
    if (o->radius != INFINITY) {
        SCARP_TRY(check_length("radius", o->radius, error));
    }
    SCARP_TRY(check_length("stencil_radius", o->stencil_radius, error));
    SCARP_TRY(check_length("shape", o->shape, error));
    SCARP_TRY(check_power("power", o->power, error));
    SCARP_TRY(check_power("indicator_power", o->indicator_power, error));
    SCARP_TRY(check_range("weno_power", o->weno_power, 0, MAX_POWER, error));
    if (!(o->epsilon >= 0 && isfinite(o->epsilon))) {
        return scarp_refuse(error, "epsilon must be positive and finite, not %g", o->epsilon);
    }
    if (!(o->spread >= 0 && isfinite(o->spread))) {
        return scarp_refuse(error, "spread must be positive and finite, not %g", o->spread);
    }
    if (!(o->max_distance >= 0)) {
        return scarp_refuse(error, "max_distance must be 0 or more, not %g", o->max_distance);
    }
    return SCARP_OK;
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
        if (!(o->scale[axis] > 0 && isfinite(o->scale[axis]))) {
            return scarp_refuse(error, "scale must be positive and finite, not %g", o->scale[axis]);
        }
        if (o->lonlat && o->scale[axis] != 1) {
            return scarp_refuse(
                error, "scale does not apply with lonlat, where distances are on the sphere");
        }
    }
    return SCARP_OK;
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
    if (o->lonlat) {
        o->radius = chord_of(o->radius);
        o->stencil_radius = chord_of(o->stencil_radius);
        o->shape = chord_of(o->shape);
        o->max_distance = chord_of(o->max_distance);
    }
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
    SCARP_TRY(check_choices(&setup->options, error));
    SCARP_TRY(check_numbers(&setup->options, error));
    SCARP_TRY(check_space(&setup->options, dimensions, error));
    SCARP_TRY(check_support(&setup->options, error));
    settle(setup);
    return SCARP_OK;
}

scarp_status scarp_options_check(const scarp_options *options, int dimensions, scarp_error *error) {
    scarp_setup setup;
    return scarp_resolve_options(options, dimensions, &setup, error);
}
