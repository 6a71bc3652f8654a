/* One thread that loads libraries and writes files, in the order asked, while the main thread
 * computes. After a task fails, the later ones are dropped. */
#ifndef SCARP_CLI_SYSTEM_BACKGROUND_H
#define SCARP_CLI_SYSTEM_BACKGROUND_H

#include <stdint.h>

#include "system/message.h"

typedef outcome background_task(void *context);

/* Returns a ticket, above 0, to wait for. */
int64_t background_post(background_task *task, void *context);

/* These return the first failure of any task so far. Ticket 0 waits for nothing. */
outcome background_wait(int64_t ticket);
outcome background_finish(void);

/* Drops the tasks that have not begun, and waits for the one that has. */
void background_cancel(void);

#endif
