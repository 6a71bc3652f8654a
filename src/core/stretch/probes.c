#include "core/stretch/probes.h"

#include "math/stretch.h"

enum { LEAST_SAMPLE = 512 };
#define DEGREES_PER_RADIAN 57.29577951308232

typedef enum region { ANYWHERE, ACROSS, ABREAST } region;

static void clear(scarp_shortlist *list, int most, double limit) {
    list->count = 0;
    list->most = most;
    list->limit = limit;
}

static int compare_places(int space, const double *a, const double *b) {
    for (int axis = 0; axis < space; axis++) {
        if (a[axis] != b[axis]) {
            return a[axis] < b[axis] ? -1 : 1;
        }
    }
    return 0;
}

/* The key is within the list's limit. */
static void offer(scarp_shortlist *list, int space, double key, const double *place) {
    int at = 0;
    for (int end = list->count; at < end;) {
        const int middle = (at + end) / 2;
        const double other = list->at[middle].key;
        const int order = key < other   ? -1
                          : key > other ? 1
                                        : compare_places(space, place, list->at[middle].place);
        if (order == 0) {
            return;
        }
        at = order > 0 ? middle + 1 : at;
        end = order > 0 ? end : middle;
    }
    if (at == list->most) {
        return;
    }
    list->count += list->count < list->most;
    memmove(list->at + at + 1, list->at + at, (size_t)(list->count - 1 - at) * sizeof *list->at);
    list->at[at].key = key;
    list->at[at].place = place;
    list->limit = list->count == list->most ? list->at[list->count - 1].key : list->limit;
}

static void consider(const scarp_probes *probes, scarp_probe *probe, region where,
                     const double *place) {
    const int space = probes->source->setup->space;
    double distance2 = 0, along = 0, side = 0;
    for (int axis = 0; axis < space; axis++) {
        const double offset = place[axis] - probe->place[axis];
        distance2 += offset * offset;
        along += offset * probes->direction[axis];
        side += offset * probe->away[axis];
    }
    if (distance2 <= probe->found.limit && distance2 > 0 &&
        (where == ANYWHERE ||
         (distance2 >= probe->reach * probe->reach && distance2 > 2 * along * along && side <= 0 &&
          (where == ACROSS || fabs(along) <= probe->reach)))) {
        offer(&probe->found, space, distance2, place);
    }
}

static void search_sample(const scarp_probes *probes, scarp_probe *probe, region where) {
    const double *place = probes->sample.rows;
    for (int64_t i = 0; i < probes->sample.count; i++, place += probes->sample.width) {
        const double x = place[0] - probe->place[0], y = place[1] - probe->place[1];
        if (x * x + y * y <= probe->found.limit) {
            consider(probes, probe, where, place);
        }
    }
}

/* The ends, on one of the caller's axes, of a box that holds all within a probe's limit. */
static void bound(const scarp_setup *setup, const scarp_probe *probe, int axis, double ends[2]) {
    const double *given = probe->place + setup->space;
    const double radius = 1.001 * sqrt(probe->found.limit);
    double centre = given[axis], half = radius / setup->options.scale[axis];
    if (setup->options.lonlat) {
        half = 2 * asin(fmin(radius / (2 * SCARP_EARTH_RADIUS), 1)) * DEGREES_PER_RADIAN + 1e-12;
        if (axis == 0) {
            centre = scarp_wrapped(centre);
            half /= cos(fmin(fabs(given[1]) + half, 90) / DEGREES_PER_RADIAN);
            half = centre - half > 0 && centre + half < 360 ? half : INFINITY;
        }
    }
    half += 1e-15 * fabs(centre);
    ends[0] = centre - half;
    ends[1] = centre + half;
}

static void set_boxes(scarp_sieve *sieve, const scarp_probes *probes, uint64_t asking, int axis) {
    double ends[SCARP_PROBES][2], low = INFINITY, high = -INFINITY;
    SCARP_FOR_EACH_BIT (i, asking) {
        bound(probes->source->setup, &probes->at[i], axis, ends[i]);
        low = isfinite(ends[i][0]) ? fmin(low, ends[i][0]) : low;
        high = isfinite(ends[i][1]) ? fmax(high, ends[i][1]) : high;
    }
    /* The outermost slots lie beyond the boxes. */
    const double width = (high - low) / (SCARP_SIEVE_SLOTS - 3);
    const bool is_bounded = width > 0 && isnormal(1 / width);
    sieve->start[axis] = is_bounded ? low - 1.5 * width : 0;
    sieve->per_slot[axis] = is_bounded ? 1 / width : 1;
    SCARP_FOR_EACH_BIT (i, asking) {
        const int last = scarp_sieve_slot(sieve, axis, ends[i][1]);
        for (int slot = scarp_sieve_slot(sieve, axis, ends[i][0]); slot <= last; slot++) {
            sieve->boxes[axis][slot] |= (uint64_t)1 << i;
        }
    }
}

/* Searches all the nodes within each list's limit. */
static scarp_status search_all(scarp_probes *probes, uint64_t asking, region where,
                               scarp_error *error) {
    const scarp_setup *setup = probes->source->setup;
    if (probes->all_sampled || !asking) {
        SCARP_FOR_EACH_BIT (i, asking) {
            search_sample(probes, &probes->at[i], where);
        }
        return SCARP_OK;
    }
    scarp_sieve sieve = {
        .has_boxes = true, .wraps = setup->options.lonlat, .last_slot = SCARP_SIEVE_SLOTS - 1};
    for (int axis = 0; axis < setup->dimensions && axis < SCARP_SIEVE_AXES; axis++) {
        set_boxes(&sieve, probes, asking, axis);
    }
    const int64_t per_probe = 16 * SCARP_PROBE_RANK + 4 * (int64_t)probes->sample.count;
    SCARP_TRY(scarp_source_read(probes->source, &sieve, per_probe * __builtin_popcountll(asking),
                                &probes->nearby, error));
    const double *place = probes->nearby.rows;
    for (int64_t row = 0; row < probes->nearby.count; row++, place += probes->nearby.width) {
        SCARP_FOR_EACH_BIT (i, scarp_sieve_boxes(&sieve, setup->dimensions, place + setup->space)) {
            consider(probes, &probes->at[i], where, place);
        }
    }
    return SCARP_OK;
}

scarp_status scarp_probes_find_nearest(scarp_probes *probes, uint64_t asking, int rank,
                                       scarp_error *error) {
    const int64_t rows = probes->source->positions->rows;
    /* A ball that holds this many of the sample is all but sure to hold `rank` of the nodes. */
    int sampled = 3 + (int)(2 * probes->sample.count * rank / (rows + 1));
    for (bool complete = false; !complete; sampled *= 4) {
        SCARP_FOR_EACH_BIT (i, asking) {
            scarp_probe *probe = &probes->at[i];
            clear(&probe->found, sampled, INFINITY);
            if (!probes->all_sampled && sampled <= SCARP_PROBES) {
                search_sample(probes, probe, ANYWHERE);
            }
            clear(&probe->found, rank, probe->found.limit);
        }
        SCARP_TRY(search_all(probes, asking, ANYWHERE, error));
        complete = true;
        SCARP_FOR_EACH_BIT (i, asking) {
            const scarp_shortlist *found = &probes->at[i].found;
            complete = complete && (found->count == rank || found->limit == INFINITY);
        }
    }
    return SCARP_OK;
}

/* Where the sample has no such node, there are too few of them to be another line. */
scarp_status scarp_probes_find_across(scarp_probes *probes, uint64_t asking, scarp_error *error) {
    uint64_t bounded = 0;
    SCARP_FOR_EACH_BIT (i, asking) {
        scarp_probe *probe = &probes->at[i];
        clear(&probe->found, 1, INFINITY);
        search_sample(probes, probe, ACROSS);
        bounded |= (uint64_t)probe->found.count << i;
    }
    return probes->all_sampled ? SCARP_OK : search_all(probes, bounded, ACROSS, error);
}

scarp_status scarp_probes_find_abreast(scarp_probes *probes, uint64_t asking, double times,
                                       scarp_error *error) {
    SCARP_FOR_EACH_BIT (i, asking) {
        scarp_shortlist *found = &probes->at[i].found;
        clear(found, 1, found->limit * times * times);
    }
    return search_all(probes, asking, ABREAST, error);
}

static void list_lowest_hashes(const scarp_setup *setup, const scarp_sifted *sample,
                               scarp_shortlist *lowest) {
    clear(lowest, SCARP_PROBES, INFINITY);
    for (int64_t i = 0; i < sample->count; i++) {
        const double *row = sample->rows + i * sample->width, *given = row + setup->space;
        const double hash = (double)(scarp_position_hash(setup->dimensions, given) >> 11) * 0x1p-53;
        if (hash <= lowest->limit) {
            offer(lowest, setup->space, hash, row);
        }
    }
}

scarp_status scarp_probes_choose(scarp_probes *probes, const scarp_source *source,
                                 scarp_error *error) {
    const scarp_setup *setup = source->setup;
    const double rows = (double)source->positions->rows;
    memset(probes, 0, offsetof(scarp_probes, at));
    probes->source = source;
    scarp_shortlist lowest = {0};
    scarp_sieve sieve = {0};
    /* This size balances reading the sample against reading what lies between its nodes. A larger
     * one is needed only if most rows are repeats, or nowhere. */
    double size = fmax(LEAST_SAMPLE, 2 * sqrt(rows));
    while (lowest.count < SCARP_PROBES && !probes->all_sampled) {
        probes->all_sampled = 2 * size >= rows;
        sieve.most_hash = probes->all_sampled ? UINT64_MAX : (uint64_t)(size / rows * 0x1p64);
        SCARP_TRY(scarp_source_read(source, &sieve, 2 * (int64_t)size, &probes->sample, error));
        list_lowest_hashes(setup, &probes->sample, &lowest);
        size *= 16;
    }
    probes->count = lowest.count;
    for (int i = 0; i < lowest.count; i++) {
        memcpy(probes->at[i].place, lowest.at[i].place,
               (size_t)probes->sample.width * sizeof(double));
        memset(probes->at[i].away, 0, sizeof probes->at[i].away);
    }
    return SCARP_OK;
}

void scarp_probes_free(scarp_probes *probes) {
    scarp_release(probes->source->setup, probes->sample.rows);
    scarp_release(probes->source->setup, probes->nearby.rows);
}
