/* The end of a run: the closing lines, and the report. */
#ifndef SCARP_CLI_SESSION_SUMMARY_H
#define SCARP_CLI_SESSION_SUMMARY_H

#include "session/session.h"
#include "system/message.h"

/* Puts the result in place, writes the report and says what was done. */
outcome session_conclude(session *work);

#endif
