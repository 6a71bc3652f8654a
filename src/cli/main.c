/* The scarp command. */
#include <errno.h>
#include <fcntl.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>

#include "commands/commands.h"
#include "common/macros.h"
#include "options/parse.h"
#include "options/settings.h"
#include "session/session.h"
#include "session/summary.h"
#include "system/background.h"
#include "system/message.h"
#include "system/signals.h"
#include "system/threads.h"
#include "write/common/output.h"

#if defined(SCARP_CHECK_LEAKS)
#include <sanitizer/lsan_interface.h>
#endif

static outcome (*const commands[COMMAND_COUNT])(session *) = {
    [COMMAND_GRID] = command_grid,      [COMMAND_SAMPLE] = command_sample,
    [COMMAND_EDGES] = command_edges,    [COMMAND_COMPARE] = command_compare,
    [COMMAND_STREAM] = command_stream,  [COMMAND_CHECK] = command_check,
    [COMMAND_DEVICES] = command_devices};

/* In either, - is a standard stream, which the shell may have pointed at a file. */
static bool is_one_file(const char *written, const char *read) {
    if (strcmp(written, "-") == 0) {
        return is_open_as(read, STDOUT_FILENO);
    }
    return strcmp(read, "-") == 0 ? is_open_as(written, STDIN_FILENO) : is_same_file(written, read);
}

static outcome protect_inputs(const settings *asked, const char *written) {
    /* sample may add its columns to the table of --at, since it keeps those that are there. */
    const bool keeps_queries = written == asked->output && strcmp(written, "-") != 0;
    const char *const others[] = {keeps_queries ? NULL : asked->at,
                                  asked->like,
                                  asked->crs,
                                  asked->to_crs,
                                  asked->clip,
                                  asked->command == COMMAND_STREAM ? "-" : NULL};
    for (int i = 0; i < asked->input.path_count + LENGTH_OF(others); i++) {
        const char *read =
            i < LENGTH_OF(others) ? others[i] : asked->input.paths[i - LENGTH_OF(others)];
        if (read && is_one_file(written, read)) {
            return MISUSE("%s is an input, and would be lost; write to another file",
                          strcmp(written, "-") == 0 ? read : written);
        }
    }
    return DONE;
}

static outcome protect_files(const settings *asked) {
    const char *result = asked->output ? asked->output : "-";
    TRY(protect_inputs(asked, result));
    if (asked->report && is_one_file(result, asked->report) && strcmp(asked->report, "-") != 0) {
        return MISUSE("--report would replace %s; write to another file", asked->report);
    }
    return asked->report ? protect_inputs(asked, asked->report) : DONE;
}

static outcome perform(session *work) {
    const settings *asked = work->asked;
    TRY(protect_files(asked));
    if (asked->library.backend == SCARP_BACKEND_CUDA) {
        TRY_LIBRARY(scarp_backend_describe, SCARP_BACKEND_CUDA, 0, NULL, 0);
    }
    if (asked->report) {
        TRY(output_open(&work->report, asked->report, true));
    }
    threads_start(asked->library.threads);
    TRY(commands[asked->command](work));
    TRY(session_conclude(work));
    return work->done.disagreed ? FAILED : DONE;
}

/* An output would otherwise take a closed stream's number, and receive what was meant for it.
 * Opened the wrong way round, the stream still fails when used. */
static void occupy_closed_streams(void) {
    for (int number = STDIN_FILENO; number <= STDERR_FILENO; number++) {
        if (fcntl(number, F_GETFD) < 0) {
            (void)!open("/dev/null", number == STDIN_FILENO ? O_WRONLY : O_RDONLY);
        }
    }
}

int main(int count, char **arguments) {
    static settings asked;
    static session work;
    occupy_closed_streams();
    outcome result = settings_parse(count, arguments, &asked);
    if (result == DONE && !asked.answered) {
        if (asked.quiet) {
            say_less();
        }
        signals_install(output_remove_all_drafts);
        session_start(&work, &asked);
        result = perform(&work);
        background_cancel();
        session_free(&work);
    }
    if ((fflush(stdout) != 0 || ferror(stdout)) && result == DONE) {
        result = FAILURE("cannot write standard output: %s", strerror(errno));
    }
#if defined(SCARP_CHECK_LEAKS)
    __lsan_do_leak_check();
#endif
    signals_resume();
    /* On exit, NetCDF would complete a file that a failure made us abandon. */
    _Exit((int)result);
}
