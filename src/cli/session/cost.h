/* Two kinds of job take far longer than their size suggests: those in many dimensions, and those
 * with a fixed radius that holds many nodes. */
#ifndef SCARP_CLI_SESSION_COST_H
#define SCARP_CLI_SESSION_COST_H

#include "session/session.h"

/* For those, times a trial on a sample, and warns of the time, its cause and a remedy. The queries
 * are `options.expected_queries`. */
void cost_warn_if_slow(const session *work);

#endif
