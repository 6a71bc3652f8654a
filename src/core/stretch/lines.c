#include "core/stretch/lines.h"

#include "core/sharp_constants.h"
#include "core/stretch/probes.h"
#include "math/stretch.h"

enum {
    LEAST_NODES = 16,
    FIRST_PROBES = 8, /* are asked alone, and most data goes no further */
    FIRST_LINES = 3,
    LEAST_RANK = 4
};
#define WIDEST_PIECE (1.0 / 6)    /* how far a node may be from its line, over the piece's length */
#define WIDTH_PER_RANK (1.0 / 48) /* the same for a few nodes, which may line up by chance */
#define PARALLEL 0.94             /* the cosine of 20 degrees */
#define PARALLEL_SHARE 0.6        /* of the probes */
#define FAMILY_SHARE 0.75         /* of those on any line */
#define NEXT_SHARE 0.4            /* of the nodes next to the lines, that are on lines too */
#define FARTHEST_ABREAST 3        /* over the distance to the next line's nearest node */
#define CAUTION (1.0 / 3)         /* deviations of the log of the ratio */
#define LEAST_STRETCH 1.5
#define MOST_ON_A_MAP 128

/* The piece of line through a probe. */
typedef struct piece {
    double direction[SCARP_MAX_DIMENSIONS];
    double step;                           /* the root mean square of the steps between its nodes */
    double gap;                            /* to the next line, */
    double next[2 * SCARP_MAX_DIMENSIONS]; /* and the node there */
} piece;

typedef struct survey {
    scarp_probes probes;
    piece pieces[SCARP_PROBES];
    int space;
    uint64_t on_line, parallel; /* a bit for each probe */
} survey;

typedef double vector[SCARP_MAX_DIMENSIONS];

static int bits_in(uint64_t bits) { return __builtin_popcountll(bits); }

static void add_multiple(int space, double *sum, double factor, const double *term) {
    for (int axis = 0; axis < space; axis++) {
        sum[axis] += factor * term[axis];
    }
}

static void sort_numbers(double *numbers, int count) {
    for (int i = 1; i < count; i++) {
        const double number = numbers[i];
        int at = i;
        for (; at > 0 && numbers[at - 1] > number; at--) {
            numbers[at] = numbers[at - 1];
        }
        numbers[at] = number;
    }
}

/* Writes the offsets of a probe and its `rank` nearest nodes from their centroid, in units of
 * `reach`. */
static void centre_offsets(int space, const scarp_probe *probe, int rank, double reach,
                           vector *offsets) {
    for (int axis = 0; axis < space; axis++) {
        double sum = 0;
        for (int j = 0; j < rank; j++) {
            offsets[j][axis] = (probe->found.at[j].place[axis] - probe->place[axis]) / reach;
            sum += offsets[j][axis];
        }
        offsets[rank][axis] = 0;
        for (int j = 0; j <= rank; j++) {
            offsets[j][axis] -= sum / (rank + 1);
        }
    }
}

/* Whether the probe and its `rank` nearest nodes lie along their principal axis. */
static bool fit_piece(int space, scarp_probe *probe, int rank, piece *fitted) {
    vector offsets[SCARP_PROBE_RANK + 1];
    probe->reach = sqrt(probe->found.at[rank - 1].key);
    centre_offsets(space, probe, rank, probe->reach, offsets);
    /* Power iteration, which needs few rounds if there is a line. */
    scarp_normalise(space, offsets[rank - 1], fitted->direction);
    for (int round = 0; round < 3; round++) {
        vector next = {0};
        for (int j = 0; j <= rank; j++) {
            add_multiple(space, next, scarp_dot(space, offsets[j], fitted->direction), offsets[j]);
        }
        scarp_normalise(space, next, fitted->direction);
    }
    double along[SCARP_PROBE_RANK + 1], low = 0, high = 0, widest2 = 0;
    for (int j = 0; j <= rank; j++) {
        along[j] = scarp_dot(space, offsets[j], fitted->direction);
        const double across2 = scarp_dot(space, offsets[j], offsets[j]) - along[j] * along[j];
        widest2 = across2 > widest2 ? across2 : widest2;
        low = along[j] < low ? along[j] : low;
        high = along[j] > high ? along[j] : high;
    }
    /* The margin keeps lattices off the threshold. */
    if (!(sqrt(widest2) < 1.001 * fmin(WIDEST_PIECE, WIDTH_PER_RANK * rank) * (high - low))) {
        return false;
    }
    sort_numbers(along, rank + 1);
    double steps2 = 0;
    for (int j = 0; j < rank; j++) {
        steps2 += (along[j + 1] - along[j]) * (along[j + 1] - along[j]);
    }
    fitted->step = probe->reach * sqrt(steps2 / rank);
    return true;
}

/* A probe takes the longest piece that it has, in which a ragged line is thin too. */
static scarp_status find_pieces(survey *s, uint64_t asking, scarp_error *error) {
    SCARP_TRY(scarp_probes_find_nearest(&s->probes, asking, SCARP_PROBE_RANK, error));
    SCARP_FOR_EACH_BIT (i, asking) {
        scarp_probe *probe = &s->probes.at[i];
        for (int rank = SCARP_PROBE_RANK; rank >= LEAST_RANK; rank /= 2) {
            if (rank <= probe->found.count && fit_piece(s->space, probe, rank, &s->pieces[i])) {
                s->on_line |= (uint64_t)1 << i;
                break;
            }
        }
    }
    return SCARP_OK;
}

static uint64_t parallel_to(const survey *s, const double *direction) {
    uint64_t parallel = 0;
    SCARP_FOR_EACH_BIT (i, s->on_line) {
        const double cosine = scarp_dot(s->space, s->pieces[i].direction, direction);
        parallel |= (uint64_t)(fabs(cosine) >= PARALLEL) << i;
    }
    return parallel;
}

/* Turns the parallel pieces the way of `direction`, and replaces that by their mean. */
static void average(survey *s, double *direction) {
    vector sum = {0};
    SCARP_FOR_EACH_BIT (i, s->parallel) {
        double *own = s->pieces[i].direction;
        if (scarp_dot(s->space, own, direction) < 0) {
            add_multiple(s->space, own, -2, own);
        }
        add_multiple(s->space, sum, 1, own);
    }
    scarp_normalise(s->space, sum, direction);
}

/* Casts and boreholes that stray about the vertical mean the vertical, and a great stretch would
 * turn the least tilt into a mixing of layers. So a component that is small beside its own scatter
 * is dropped. */
static void snap_to_axes(const survey *s, double *direction) {
    for (int axis = 0; axis < s->space; axis++) {
        double scatter2 = 0;
        SCARP_FOR_EACH_BIT (i, s->parallel) {
            const double deviation = s->pieces[i].direction[axis] - direction[axis];
            scatter2 += deviation * deviation / bits_in(s->parallel);
        }
        direction[axis] = 4 * direction[axis] * direction[axis] <= scatter2 ? 0 : direction[axis];
    }
    scarp_normalise(s->space, direction, direction);
}

/* Whether most probes are on lines of one direction. */
static bool find_direction(survey *s) {
    double *direction = s->probes.direction;
    SCARP_FOR_EACH_BIT (i, s->on_line) {
        const uint64_t parallel = parallel_to(s, s->pieces[i].direction);
        if (bits_in(parallel) > bits_in(s->parallel)) {
            s->parallel = parallel;
            scarp_normalise(s->space, s->pieces[i].direction, direction);
        }
    }
    average(s, direction);
    s->parallel = parallel_to(s, direction);
    average(s, direction);
    if (!s->probes.source->setup->options.lonlat) {
        snap_to_axes(s, direction);
    }
    return bits_in(s->parallel) >= PARALLEL_SHARE * s->probes.count &&
           bits_in(s->parallel) >= FAMILY_SHARE * bits_in(s->on_line);
}

static double offset_to_found(const survey *s, const scarp_probe *probe, double *offset) {
    for (int axis = 0; axis < s->space; axis++) {
        offset[axis] = probe->found.at[0].place[axis] - probe->place[axis];
    }
    return scarp_dot(s->space, offset, s->probes.direction);
}

static void take_gaps(survey *s, uint64_t searched, uint64_t *beside) {
    SCARP_FOR_EACH_BIT (i, searched) {
        scarp_probe *probe = &s->probes.at[i];
        if (probe->found.count) {
            s->pieces[i].gap = sqrt(probe->found.at[0].key);
            memcpy(s->pieces[i].next, probe->found.at[0].place,
                   (size_t)s->probes.sample.width * sizeof(double));
            offset_to_found(s, probe, probe->away);
            scarp_multiply_along(s->space, s->probes.direction, 0, probe->away);
        } else {
            *beside &= ~((uint64_t)1 << i);
        }
    }
}

/* Finds the next line beside each probe, on the side away from the last. Sets the gap of those that
 * have one, and leaves them in `asking`. */
static scarp_status find_next_lines(survey *s, uint64_t *asking, scarp_error *error) {
    uint64_t askew = 0;
    vector offset;
    SCARP_TRY(scarp_probes_find_across(&s->probes, *asking, error));
    SCARP_FOR_EACH_BIT (i, *asking) {
        const scarp_probe *probe = &s->probes.at[i];
        askew |=
            (uint64_t)(probe->found.count && fabs(offset_to_found(s, probe, offset)) > probe->reach)
            << i;
    }
    /* The search frees the places that the last one found. */
    take_gaps(s, *asking & ~askew, asking);
    SCARP_TRY(scarp_probes_find_abreast(&s->probes, askew, FARTHEST_ABREAST, error));
    take_gaps(s, askew, asking);
    return SCARP_OK;
}

/* The geometric mean of the ratios of gap to step, or less where they vary: too little stretch only
 * leaves a gap, but too much opens new ones along the lines. */
static double usual_ratio(const survey *s, uint64_t beside) {
    double logs[SCARP_PROBES], mean = 0, variance = 0;
    SCARP_FOR_EACH_BIT (i, beside) {
        logs[i] = log(s->pieces[i].gap / s->pieces[i].step);
        mean += logs[i] / bits_in(beside);
    }
    SCARP_FOR_EACH_BIT (i, beside) {
        variance += (logs[i] - mean) * (logs[i] - mean) / bits_in(beside);
    }
    return exp(mean - CAUTION * sqrt(variance));
}

/* The stretched step, in gaps, at which a stencil reaches two gaps across: the volume of a ball of
 * radius 2, over the nodes in a stencil. Less would leave the curvature across the lines unknown,
 * and more blurs what is known along them. */
static double ratio_gain(int dimensions) {
    const double pi = 3.14159265358979323846;
    return dimensions == 2 ? 4 * pi / SCARP_SHARP_STENCIL_RANK(2)
                           : 32 * pi / 3 / SCARP_SHARP_STENCIL_RANK(3);
}

/* Of the two vectors that mean the same, writes the one whose largest component is positive. */
static void write_stretch(int space, const double *direction, double factor, double *stretch) {
    int largest = 0;
    for (int axis = 1; axis < space; axis++) {
        largest = fabs(direction[axis]) > fabs(direction[largest]) ? axis : largest;
    }
    for (int axis = 0; axis < space; axis++) {
        stretch[axis] = direction[axis] * copysign(factor, direction[largest]) + 0.0;
    }
}

/* Lines on the sphere, or oblique to both axes of a plane, are on a map, which has no layers. A
 * great stretch would only draw their detail across the gaps in streaks, and slowly. */
static bool is_map(const survey *s) {
    const scarp_setup *setup = s->probes.source->setup;
    const double *direction = s->probes.direction;
    return setup->options.lonlat ||
           (setup->dimensions == 2 && direction[0] != 0 && direction[1] != 0);
}

static scarp_status examine(survey *s, double *stretch, scarp_error *error) {
    const int probes = s->probes.count;
    const uint64_t first = ((uint64_t)1 << FIRST_PROBES) - 1;
    if (probes < LEAST_NODES) {
        return SCARP_OK;
    }
    SCARP_TRY(find_pieces(s, first, error));
    if (bits_in(s->on_line) < FIRST_LINES) {
        return SCARP_OK;
    }
    SCARP_TRY(find_pieces(s, UINT64_MAX >> (64 - probes) & ~first, error));
    if (!find_direction(s)) {
        return SCARP_OK;
    }
    /* Dashes that are scattered, as when the fixes at each site drift, have no line beside them. */
    uint64_t beside = s->parallel;
    SCARP_TRY(find_next_lines(s, &beside, error));
    if (2 * bits_in(beside) <= bits_in(s->parallel)) {
        return SCARP_OK;
    }
    /* A stencil must reach the lines on both sides, so the wider gap counts. */
    uint64_t between = beside;
    SCARP_TRY(find_next_lines(s, &between, error));
    const double factor = usual_ratio(s, beside) * ratio_gain(s->probes.source->setup->dimensions);
    if (factor < LEAST_STRETCH || (factor > MOST_ON_A_MAP && is_map(s))) {
        return SCARP_OK;
    }
    /* Where scattered nodes fill the gaps, it is those that answer the queries. */
    SCARP_FOR_EACH_BIT (i, beside) {
        memcpy(s->probes.at[i].place, s->pieces[i].next,
               (size_t)s->probes.sample.width * sizeof(double));
    }
    s->on_line = 0;
    SCARP_TRY(find_pieces(s, beside, error));
    if (bits_in(s->on_line) >= NEXT_SHARE * bits_in(beside)) {
        write_stretch(s->space, s->probes.direction, fmin(factor, SCARP_MAX_STRETCH / 2), stretch);
    }
    return SCARP_OK;
}

scarp_status scarp_find_stretch(const scarp_source *source, double *stretch, scarp_error *error) {
    const scarp_setup *setup = source->setup;
    for (int axis = 0; axis < SCARP_MAX_DIMENSIONS; axis++) {
        stretch[axis] = axis == 0;
    }
    if (setup->dimensions < 2 || source->positions->rows < LEAST_NODES) {
        return SCARP_OK;
    }
    survey *s = scarp_allocate(setup, 1, sizeof *s);
    if (!s) {
        return scarp_fail_memory(error, "finding the stretch");
    }
    s->space = setup->space;
    s->on_line = s->parallel = 0;
    scarp_status status = scarp_probes_choose(&s->probes, source, error);
    status = status ? status : examine(s, stretch, error);
    scarp_probes_free(&s->probes);
    scarp_release(setup, s);
    return status;
}
