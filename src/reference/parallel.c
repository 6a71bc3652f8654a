#include "core/parallel.h"

#include "reference/handles.h"

enum { DISTANCES_PER_BATCH = 1 << 22, DISTANCES_PER_TASK = 1 << 16, MIN_TASKS_PER_THREAD = 4 };

typedef struct batch {
    void (*item)(const void *context, int64_t i);
    const void *context;
    int64_t start, end, items_per_task;
} batch;

static void run_task(const void *job, int64_t task) {
    const batch *b = job;
    int64_t first = b->start + task * b->items_per_task;
    for (int64_t i = first; i < first + b->items_per_task && i < b->end; i++) {
        b->item(b->context, i);
    }
}

scarp_status scarp_ref_for_each(const scarp_setup *setup, int64_t count, int64_t cost,
                                void (*task)(const void *context, int64_t i), const void *context,
                                scarp_error *error) {
    int64_t size = DISTANCES_PER_BATCH / (cost + 1) +
                   (int64_t)MIN_TASKS_PER_THREAD * scarp_thread_count(setup);
    batch b = {task, context, .items_per_task = DISTANCES_PER_TASK / (cost + 1) + 1};
    for (; b.start < count; b.start += size) {
        b.end = b.start + size < count ? b.start + size : count;
        scarp_run_light(setup, (b.end - b.start - 1) / b.items_per_task + 1, run_task, &b);
        SCARP_TRY(scarp_progress(setup, (double)b.end / (double)count, error));
    }
    return SCARP_OK;
}
