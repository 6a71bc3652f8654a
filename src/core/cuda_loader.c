#define _GNU_SOURCE /* dladdr */
#include "core/cuda_loader.h"

#include <dlfcn.h>
#include <limits.h>
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#ifdef __GLIBC__
#include <link.h>
#endif

#include "common/loader.h"
#include "core/services.h"

#define MODULE_NAME "libscarp_cuda.so"

static pthread_once_t once = PTHREAD_ONCE_INIT;
static const scarp_backend_table *loaded;
static scarp_error failure;

static bool folder_of(const char *file, char folder[PATH_MAX]) {
    /* A relative name would be resolved against the working directory. */
    if (file[0] != '/' || !realpath(file, folder)) {
        return false;
    }
    *strrchr(folder, '/') = '\0';
    return true;
}

static bool find_own_folder(char folder[PATH_MAX]) {
    Dl_info info;
#ifdef __GLIBC__
    struct link_map *map = NULL;
    if (!dladdr1(&once, &info, (void **)&map, RTLD_DL_LINKMAP)) {
        return false;
    }
    if (map->l_name[0] == '\0') {
        return folder_of("/proc/self/exe", folder);
    }
    return dlinfo(map, RTLD_DI_ORIGIN, folder) == 0 && folder[0] == '/';
#else
    return dladdr(&once, &info) && folder_of(info.dli_fname, folder);
#endif
}

static void load(void) {
    char folder[PATH_MAX];
    char path[PATH_MAX + sizeof MODULE_NAME + 1];
    if (!find_own_folder(folder)) {
        scarp_explain(&failure, "cannot tell which folder should hold " MODULE_NAME);
        return;
    }
    snprintf(path, sizeof path, "%s/" MODULE_NAME, folder);
    if (access(path, F_OK) != 0) {
        scarp_explain(&failure, "this build has no CUDA module (build with nvcc present): no %s",
                      path);
        return;
    }
    scarp_library module = {0};
    scarp_cuda_entry *entry = NULL;
    scarp_try_library(&module, path, RTLD_NOW, (const char *const[]){SCARP_CUDA_ENTRY, NULL},
                      (void *)&entry);
    if (!module.handle || !entry) {
        scarp_explain(&failure, "cannot load the CUDA module: %s", module.failure);
        return;
    }
    loaded = entry(SCARP_VERSION);
    if (!loaded) {
        scarp_explain(&failure, "the CUDA module is not that of Scarp " SCARP_VERSION ": %s", path);
        dlclose(module.handle);
    }
}

scarp_status scarp_load_cuda(const scarp_backend_table **table, scarp_error *error) {
    pthread_once(&once, load);
    *table = loaded;
    return loaded ? SCARP_OK : scarp_fail(error, SCARP_BACKEND_UNAVAILABLE, "%s", failure.message);
}
