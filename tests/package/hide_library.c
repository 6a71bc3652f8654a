/* As LD_AUDIT, keeps the dynamic linker from finding files whose names hold HIDDEN. */
#define _GNU_SOURCE
#include <link.h>
#include <string.h>

#ifndef HIDDEN
#define HIDDEN "libgdal"
#endif

unsigned la_version(unsigned version) { return version; }

char *la_objsearch(const char *name, uintptr_t *cookie, unsigned flag) {
    (void)cookie;
    const int is_a_file = flag != LA_SER_ORIG;
    return is_a_file && strstr(name, HIDDEN) ? NULL : (char *)name;
}
