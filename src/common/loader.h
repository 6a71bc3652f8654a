/* Loads a shared library when it is first needed, so that a program starts without it and pays
 * only for those that it uses. All in this header, since the library, the CUDA module and the
 * command are linked separately.
 *
 *   #define ZLIB_FUNCTIONS(EACH) EACH(deflate) EACH(inflate)
 *   static struct { ZLIB_FUNCTIONS(SCARP_FUNCTION_POINTER) } zlib;
 *   SCARP_DEFINE_LOADER(load_zlib, zlib, ZLIB_FUNCTIONS, "libz.so.1")
 *
 * Once load_zlib()->handle is not NULL, call zlib.deflate(...). */
#ifndef SCARP_COMMON_LOADER_H
#define SCARP_COMMON_LOADER_H

#include <dlfcn.h>
#include <errno.h>
#include <pthread.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

typedef struct scarp_library {
    void *handle;      /* NULL unless it is loaded, with all of its functions */
    char failure[256]; /* why not */
    bool exists;       /* some file of it, which did not serve */
} scarp_library;

/* ISO C has no cast from dlsym's result to a function pointer, so its bytes are copied. */
static inline void *scarp_find_function(void *handle, const char *name, void *pointer) {
    void *address = dlsym(handle, name);
    memcpy(pointer, (const void *)&address, sizeof address);
    return address;
}

/* Takes `file` if it has all the `functions`, a list that ends with NULL, and fills `table` with a
 * pointer to each. `binding` is RTLD_LAZY or RTLD_NOW. Of several calls that fail, the first whose
 * file exists gives the reason. */
static inline bool scarp_try_library(scarp_library *library, const char *file, int binding,
                                     const char *const *functions, void *table) {
    void *handle = dlopen(file, binding | RTLD_LOCAL);
    size_t found = 0;
    while (handle && functions[found] &&
           scarp_find_function(handle, functions[found], (char *)table + found * sizeof(void *))) {
        found++;
    }
    if (handle && !functions[found]) {
        library->handle = handle;
        return true;
    }
    const char *reason = dlerror(), *slash = strrchr(file, '/');
    reason = reason ? reason : file;
    if (!library->exists) {
        library->exists =
            !strstr(reason, slash ? slash + 1 : file) || !strstr(reason, strerror(ENOENT));
        snprintf(library->failure, sizeof library->failure, "%.255s", reason);
    }
    if (handle) {
        dlclose(handle);
    }
    return false;
}

/* Once no file has served. `wanted` may be NULL. */
static inline void scarp_say_what_to_install(scarp_library *library, const char *wanted) {
    char reason[140];
    snprintf(reason, sizeof reason, "%.139s",
             library->exists ? library->failure : "it was not found");
    if (wanted) {
        snprintf(library->failure, sizeof library->failure, "%s; install %.100s", reason, wanted);
    }
}

#define SCARP_FUNCTION_POINTER(name) __typeof__(name) *(name);
#define SCARP_QUOTE(name) #name
#define SCARP_FUNCTION_NAME(name) SCARP_QUOTE(name), /* after the library's own renaming */

/* Defines `const scarp_library *load(void)`, which any thread may call, and which tries once. The
 * remaining arguments are the files to try, and perhaps NULL and what to install. Binding is lazy,
 * since few functions are ever called. */
#define SCARP_DEFINE_LOADER(load, table, FUNCTIONS, ...)                                           \
    SCARP_DEFINE_LOADER_WITH(scarp_try_library, load, table, FUNCTIONS, __VA_ARGS__)

#define SCARP_DEFINE_LOADER_WITH(try_library, load, table, FUNCTIONS, ...)                         \
    static scarp_library load##_result;                                                            \
    static void load##_once(void) {                                                                \
        static const char *const files[] = {__VA_ARGS__, NULL, NULL};                              \
        static const char *const functions[] = {FUNCTIONS(SCARP_FUNCTION_NAME) NULL};              \
        const char *const *file = files;                                                           \
        for (; *file; file++) {                                                                    \
            if (try_library(&load##_result, *file, RTLD_LAZY, functions, (void *)&(table))) {      \
                return;                                                                            \
            }                                                                                      \
        }                                                                                          \
        scarp_say_what_to_install(&load##_result, file[1]);                                        \
    }                                                                                              \
    static const scarp_library *load(void) {                                                       \
        static pthread_once_t once = PTHREAD_ONCE_INIT;                                            \
        pthread_once(&once, load##_once);                                                          \
        return &load##_result;                                                                     \
    }

#endif
