/* On busy cores a worker can lose its core in the middle of a task, and the caller then waits for
 * longer than a short loop would have taken it alone. This keeps the account of that. */
#ifndef SCARP_CORE_CONTENTION_H
#define SCARP_CORE_CONTENTION_H

#include <stdbool.h>
#include <stdint.h>

/* In nanoseconds. */
int64_t scarp_wall_time(void);
int64_t scarp_thread_time(void);

/* Whether workers have lately cost more time than they saved. */
bool scarp_cores_are_busy(void);

/* For a loop that was shared: how long it took, and how long all its threads ran for. */
void scarp_note_shared_loop(int64_t wall_time, int64_t thread_time);

#endif
