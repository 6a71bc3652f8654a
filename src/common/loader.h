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
#include <pthread.h>
#include <stddef.h>
#include <stdio.h>
#include <string.h>

typedef struct scarp_library {
    void *handle;      /* NULL unless it is loaded, with all of its functions */
    char failure[256]; /* why not */
} scarp_library;

/* ISO C has no cast from dlsym's result to a function pointer, so its bytes are copied. */
static inline void *scarp_find_function(void *handle, const char *name, void *pointer) {
    void *address = dlsym(handle, name);
    memcpy(pointer, (const void *)&address, sizeof address);
    return address;
}

/* Takes the first of `files` that has all the `functions`, and fills `table` with a pointer to
 * each. Both lists end with NULL. `binding` is RTLD_LAZY or RTLD_NOW. */
static inline void scarp_load_library(scarp_library *library, const char *const *files, int binding,
                                      const char *const *functions, void *table) {
    for (library->handle = NULL; *files && !library->handle; files++) {
        void *handle = dlopen(*files, binding | RTLD_LOCAL);
        size_t found = 0;
        while (
            handle && functions[found] &&
            scarp_find_function(handle, functions[found], (char *)table + found * sizeof(void *))) {
            found++;
        }
        if (handle && !functions[found]) {
            library->handle = handle;
        } else {
            const char *reason = dlerror();
            snprintf(library->failure, sizeof library->failure, "%.255s", reason ? reason : *files);
            if (handle) {
                dlclose(handle);
            }
        }
    }
}

#define SCARP_FUNCTION_POINTER(name) __typeof__(name) *(name);
#define SCARP_QUOTE(name) #name
#define SCARP_FUNCTION_NAME(name) SCARP_QUOTE(name), /* after the library's own renaming */

/* Defines `const scarp_library *load(void)`, which any thread may call, and which tries once. The
 * remaining arguments are the files. Binding is lazy, since few functions are ever called. */
#define SCARP_DEFINE_LOADER(load, table, FUNCTIONS, ...)                                           \
    static scarp_library load##_result;                                                            \
    static void load##_once(void) {                                                                \
        static const char *const files[] = {__VA_ARGS__, NULL};                                    \
        static const char *const functions[] = {FUNCTIONS(SCARP_FUNCTION_NAME) NULL};              \
        scarp_load_library(&load##_result, files, RTLD_LAZY, functions, (void *)&(table));         \
    }                                                                                              \
    static const scarp_library *load(void) {                                                       \
        static pthread_once_t once = PTHREAD_ONCE_INIT;                                            \
        pthread_once(&once, load##_once);                                                          \
        return &load##_result;                                                                     \
    }

#endif
