#include "cpu/sort/radix.h"

#include <stdatomic.h>
#include <string.h>

#include "cpu/prefetch.h"
#include "math/cube.h"

enum {
    BUCKET_BITS = 11,
    BUCKETS = 1 << BUCKET_BITS,
    BUCKET_SHIFT = CPU_KEY_BITS - BUCKET_BITS,
    BUCKETS_PER_TASK = 8,
    SCATTER_BATCH = 64,
    WIDEST_DIGIT = 10,
    SMALL = 16384,       /* items that one thread sorts in its cache */
    SMALL_KEY_BITS = 24, /* that tell so many apart, in one pass fewer */
    TINY = 32,           /* items that insertion sorts faster than counting */
    UNCROWDED = 6        /* points of one cell that are sorted by comparing them */
};

/* A range of `order`, and of the scratch arrays with it. */
typedef struct range {
    const cpu_sort_job *job;
    int64_t begin, count;
    atomic_bool *repeats;
} range;

typedef struct distribution {
    range whole;
    int slices;
    cpu_box *boxes; /* per slice */
    cpu_cells cells;
} distribution;

bool cpu_sort_reserve(cpu_sort_scratch *scratch, const scarp_setup *setup, int64_t capacity) {
    int64_t counts = capacity > SMALL ? (int64_t)CPU_MAX_SLICES * BUCKETS : 0;
    scratch->keys = scarp_allocate(setup, capacity, sizeof(uint32_t));
    scratch->items = scarp_allocate(setup, capacity, sizeof(uint64_t));
    scratch->counts = scarp_allocate(setup, counts, sizeof(uint32_t));
    return scratch->keys && scratch->items && scratch->counts;
}

static uint32_t key_of(uint64_t item) { return (uint32_t)(item >> 32); }
static uint64_t item_of(uint32_t key, uint32_t row) { return (uint64_t)key << 32 | row; }

static range part_of(range whole, int64_t from, int64_t to) {
    return (range){whole.job, whole.begin + from, to - from, whole.repeats};
}

static cpu_rows rows_of(range r) {
    return (cpu_rows){r.job->setup->space, r.job->coord, r.job->order + r.begin, r.count,
                      r.job->marks_repeats && scarp_bridges_gaps(r.job->setup)};
}

/* Divides the union of the boxes into cells. If that is one position, marks the repeats and
 * returns false. */
static bool init_cells(range r, const cpu_box *boxes, int count, cpu_cells *cells) {
    bool spread = cpu_cells_init(cells, rows_of(r), boxes, count);
    for (int64_t i = 1; !spread && r.job->marks_repeats && i < r.count; i++) {
        r.job->order[r.begin + i] |= CPU_REPEAT;
        atomic_store_explicit(r.repeats, true, memory_order_relaxed);
    }
    return spread;
}

static int compare_rows(const cpu_sort_job *job, uint32_t a, uint32_t b) {
    double one[SCARP_MAX_DIMENSIONS], other[SCARP_MAX_DIMENSIONS];
    bool is_repeat = true;
    for (int axis = 0; axis < job->setup->space; axis++) {
        one[axis] = job->coord[axis][a & CPU_ROW];
        other[axis] = job->coord[axis][b & CPU_ROW];
        is_repeat = is_repeat && one[axis] == other[axis];
    }
    return is_repeat ? 0 : scarp_cube_order(job->setup->space, one, other);
}

static void sort_by_coordinates(range r) {
    uint32_t *rows = r.job->order + r.begin;
    for (int64_t i = 1; i < r.count; i++) {
        uint32_t row = rows[i];
        int64_t at = i;
        int order = 0;
        for (; at > 0 && (order = compare_rows(r.job, rows[at - 1], row)) > 0; at--) {
            rows[at] = rows[at - 1];
        }
        rows[at] = order == 0 ? row | CPU_REPEAT : row;
        if (order == 0) {
            atomic_store_explicit(r.repeats, true, memory_order_relaxed);
        }
    }
}

static void insertion_sort(uint64_t *items, int64_t count) {
    for (int64_t i = 1; i < count; i++) {
        uint64_t item = items[i];
        int64_t at = i;
        for (; at > 0 && items[at - 1] > item; at--) {
            items[at] = items[at - 1];
        }
        items[at] = item;
    }
}

/* Sorts at most SMALL items whose keys differ only in their low `bits`. Not inlined, so that its
 * buffers stay out of the recursion's frames. */
__attribute__((noinline)) static void radix_sort(uint64_t *items, int64_t count, int bits) {
    uint64_t spare[SMALL];
    uint16_t turn[SMALL]; /* among the items of its digit, so that no move waits for another */
    uint32_t starts[1 << WIDEST_DIGIT];
    const int widest = count < 1 << (WIDEST_DIGIT - 2) ? WIDEST_DIGIT - 2 : WIDEST_DIGIT;
    int passes = (bits + widest - 1) / widest;
    int width = (bits + passes - 1) / passes;
    uint32_t mask = (1U << width) - 1;
    uint64_t *from = items;
    uint64_t *to = spare;
    for (int shift = 32; shift < 32 + bits; shift += width) {
        memset(starts, 0, (mask + 1) * sizeof *starts);
        for (int64_t i = 0; i < count; i++) {
            turn[i] = (uint16_t)starts[from[i] >> shift & mask]++;
        }
        for (uint32_t digit = 0, total = 0; digit <= mask; digit++) {
            total += starts[digit];
            starts[digit] = total - starts[digit];
        }
        for (int64_t i = 0; i < count; i++) {
            to[starts[from[i] >> shift & mask] + turn[i]] = from[i];
        }
        uint64_t *filled = to;
        to = from;
        from = filled;
    }
    if (from != items) {
        memcpy(items, from, (size_t)count * sizeof *items);
    }
}

/* Makes the items of a small range; false if there is nothing to sort. */
__attribute__((noinline)) static bool key_small(range r) {
    cpu_box bounds;
    cpu_cells cells;
    cpu_rows_measure(rows_of(r), &bounds);
    if (!init_cells(r, &bounds, 1, &cells)) {
        return false;
    }
    uint32_t *keys = r.job->scratch->keys + r.begin;
    const uint32_t *rows = r.job->order + r.begin;
    cpu_cells_key(r.job->keys, &cells, rows, r.count, keys);
    for (int64_t i = 0; i < r.count; i++) {
        r.job->scratch->items[r.begin + i] =
            item_of(keys[i] >> (CPU_KEY_BITS - SMALL_KEY_BITS), rows[i]);
    }
    return true;
}

static void copy_rows(range r) {
    for (int64_t i = r.begin; i < r.begin + r.count; i++) {
        r.job->order[i] = (uint32_t)r.job->scratch->items[i];
    }
}

/* Lists in `keys` the items that share a cell with the one before, and returns how many. */
static int64_t list_ties(range r) {
    const uint64_t *items = r.job->scratch->items + r.begin;
    uint32_t *ties = r.job->scratch->keys + r.begin;
    int64_t count = 0;
    for (int64_t i = 1; i < r.count; i++) {
        ties[count] = (uint32_t)i;
        count += key_of(items[i]) == key_of(items[i - 1]);
    }
    for (int64_t i = 0; i < count; i++) {
        __builtin_prefetch(r.job->coord[0] + (uint32_t)items[ties[i]]);
        __builtin_prefetch(r.job->coord[0] + (uint32_t)items[ties[i] - 1]);
    }
    return count;
}

/* Sorts a small range's items into `order`, and then the inside of each cell. */
static void finish_small(range r, int bits) {
    uint64_t *items = r.job->scratch->items + r.begin;
    if (r.count <= TINY) {
        insertion_sort(items, r.count);
    } else {
        radix_sort(items, r.count, bits);
    }
    copy_rows(r);
    const uint32_t *ties = r.job->scratch->keys + r.begin;
    /* Backwards, since sorting a cell overwrites the list from that cell's start on. */
    for (int64_t tie = list_ties(r); tie > 0;) {
        int64_t end = ties[--tie] + 1;
        int64_t first = end - 2;
        for (; tie > 0 && ties[tie - 1] == first; tie--) {
            first--;
        }
        range cell = part_of(r, first, end);
        if (cell.count > UNCROWDED && key_small(cell)) {
            finish_small(cell, SMALL_KEY_BITS);
        } else if (cell.count <= UNCROWDED && r.job->marks_repeats) {
            sort_by_coordinates(cell);
        }
    }
}

static range slice_of(const distribution *s, int64_t slice) {
    return part_of(s->whole, cpu_slice_start(s->whole.count, s->slices, slice),
                   cpu_slice_start(s->whole.count, s->slices, slice + 1));
}

static void measure_slice(const void *job, int64_t slice) {
    const distribution *s = job;
    cpu_rows_measure(rows_of(slice_of(s, slice)), &s->boxes[slice]);
}

static void count_slice(const void *job, int64_t slice) {
    const distribution *s = job;
    range r = slice_of(s, slice);
    uint32_t *keys = r.job->scratch->keys + r.begin;
    uint32_t *counts = r.job->scratch->counts + slice * BUCKETS;
    cpu_cells_key(r.job->keys, &s->cells, r.job->order + r.begin, r.count, keys);
    memset(counts, 0, BUCKETS * sizeof *counts);
    for (int64_t i = 0; i < r.count; i++) {
        counts[keys[i] >> BUCKET_SHIFT]++;
    }
}

static void scatter_slice(const void *job, int64_t slice) {
    const distribution *s = job;
    range r = slice_of(s, slice);
    const uint32_t *keys = r.job->scratch->keys + r.begin;
    const uint32_t *rows = r.job->order + r.begin;
    uint32_t *next = r.job->scratch->counts + slice * BUCKETS;
    uint64_t *items = r.job->scratch->items + s->whole.begin;
    for (int64_t first = 0; first < r.count; first += SCATTER_BATCH) {
        const int count = (int)cpu_min(r.count - first, SCATTER_BATCH);
        uint32_t place[SCATTER_BATCH];
        for (int i = 0; i < count; i++) {
            place[i] = next[keys[first + i] >> BUCKET_SHIFT]++;
            __builtin_prefetch(items + place[i], 1);
        }
        for (int i = 0; i < count; i++) {
            items[place[i]] = item_of(keys[first + i], rows[first + i]);
        }
    }
}

/* Small buckets are finished here. A large one is left for all the threads, with its length in
 * `keys` at its start; every other bucket's start gets its length too, for stepping over it. */
static void finish_buckets(const void *job, int64_t task) {
    const distribution *s = job;
    const cpu_sort_scratch *scratch = s->whole.job->scratch;
    const uint32_t *ends = scratch->counts + (int64_t)(s->slices - 1) * BUCKETS;
    for (int64_t b = task * BUCKETS_PER_TASK; b < (task + 1) * BUCKETS_PER_TASK; b++) {
        range bucket = part_of(s->whole, b ? ends[b - 1] : 0, ends[b]);
        if (bucket.count > SMALL) {
            copy_rows(bucket);
        } else {
            /* The next bucket is about as long. */
            cpu_prefetch(scratch->items + bucket.begin + bucket.count,
                         (size_t)bucket.count * sizeof *scratch->items);
            finish_small(bucket, BUCKET_SHIFT);
        }
        if (bucket.count > 0) {
            scratch->keys[bucket.begin] = (uint32_t)bucket.count;
        }
    }
}

/* A counting sort on the keys' top bits. Moves `*at` past a range that cannot be divided. */
static scarp_status distribute(range r, int64_t *at, scarp_span span, scarp_error *error) {
    const scarp_setup *setup = r.job->setup;
    cpu_box boxes[CPU_MAX_SLICES];
    distribution s = {.whole = r, .slices = cpu_slice_count(setup, r.count), .boxes = boxes};
    SCARP_TRY(scarp_run_slices(setup, s.slices, measure_slice, &s, span, error));
    if (!init_cells(r, boxes, s.slices, &s.cells)) {
        *at += r.count;
        return SCARP_OK;
    }
    SCARP_TRY(scarp_run_slices(setup, s.slices, count_slice, &s, span, error));
    uint32_t total = 0;
    for (int bucket = 0; bucket < BUCKETS; bucket++) {
        for (int slice = 0; slice < s.slices; slice++) {
            uint32_t *count = &r.job->scratch->counts[slice * BUCKETS + bucket];
            total += *count;
            *count = total - *count;
        }
    }
    SCARP_TRY(scarp_run_slices(setup, s.slices, scatter_slice, &s, span, error));
    return scarp_run(setup, BUCKETS / BUCKETS_PER_TASK, finish_buckets, &s, &span, error);
}

static void sort_small(const void *job, int64_t task) {
    (void)task;
    if (key_small(*(const range *)job)) {
        finish_small(*(const range *)job, SMALL_KEY_BITS);
    }
}

scarp_status cpu_sort(const cpu_sort_job *job, int64_t count, scarp_span span, bool *repeats,
                      scarp_error *error) {
    atomic_bool marked = false;
    const range whole = {job, 0, count, &marked};
    if (count > SMALL) {
        job->scratch->keys[0] = (uint32_t)count;
    } else if (count > 1) {
        SCARP_TRY(scarp_run(job->setup, 1, sort_small, &whole, NULL, error));
    }
    for (int64_t at = 0; count > SMALL && at < count;) {
        const range bucket = part_of(whole, at, at + job->scratch->keys[at]);
        if (bucket.count > SMALL) {
            const double done = span.from + (span.to - span.from) * (double)at / (double)count;
            SCARP_TRY(distribute(bucket, &at, (scarp_span){done, done}, error));
        } else {
            at += bucket.count;
        }
    }
    *repeats = marked;
    return SCARP_OK;
}
