/* What belongs to each channel: its kind, the readings that suit that, and their noise. */
#ifndef SCARP_CLI_SESSION_CHANNELS_H
#define SCARP_CLI_SESSION_CHANNELS_H

#include <stdbool.h>
#include <stdint.h>

#include "session/session.h"
#include "system/message.h"

/* The channel that holds labels though no option says so, as LAS classification does; or -1. */
int channels_find_classes(const session *work);

outcome channels_configure(const session *work);

/* Whether every reading suits its kind, and its sigma if there are any. `places` are the rows'. */
bool channels_accept(const session *work, const double *places, const double *values,
                     const double *sigmas, int64_t rows, phrase *why_not);

/* Adds the last fit's noise and discounted readings to the summary. */
outcome channels_count_noise(session *work);

#endif
