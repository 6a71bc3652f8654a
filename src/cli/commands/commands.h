/* The subcommands. Each does its work, and leaves session_conclude() to its caller. */
#ifndef SCARP_CLI_COMMANDS_COMMANDS_H
#define SCARP_CLI_COMMANDS_COMMANDS_H

#include "session/session.h"
#include "system/message.h"

outcome command_grid(session *work);
outcome command_sample(session *work);
outcome command_edges(session *work);
outcome command_compare(session *work);
outcome command_stream(session *work);
outcome command_check(session *work);
outcome command_devices(session *work);

#endif
