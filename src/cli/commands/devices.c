/* scarp devices: the back ends, and why any is unusable. */
#include "commands/commands.h"
#include "rules/options.h"
#include "scarp.h"
#include "session/session.h"
#include "system/message.h"

outcome command_devices(session *work) {
    for (scarp_backend backend = SCARP_BACKEND_CUDA; backend <= SCARP_BACKEND_REFERENCE;
         backend++) {
        char description[512];
        scarp_error error;
        const bool usable =
            scarp_backend_describe(backend, 0, description, sizeof description, &error) == SCARP_OK;
        printf("%-10s %-9s %s\n", scarp_backend_names[backend], usable ? "usable" : "unusable",
               usable ? description : error.message);
    }
    work->done.silent = true;
    return DONE;
}
