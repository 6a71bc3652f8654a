/* The threads that compute. `asked` is --threads, or 0. */
#ifndef SCARP_CLI_SYSTEM_THREADS_H
#define SCARP_CLI_SYSTEM_THREADS_H

/* For the command's own loops: no more than the processors, since OpenMP ends the process when it
 * cannot start a thread. */
int threads_of_command(int asked);

/* No thread can start while a library is being loaded, so this starts OpenMP's and those of Scarp's
 * library beforehand. */
void threads_start(int asked);

#endif
