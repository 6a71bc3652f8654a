#include "system/gdal_api.h"

#include <pthread.h>
#include <stdio.h>

gdal_api gdal;

static pthread_mutex_t registry_lock = PTHREAD_MUTEX_INITIALIZER;

SCARP_DEFINE_LOADER(load_gdal, gdal, GDAL_FUNCTIONS, SCARP_GDAL_FILES)

static void silence(void) { gdal.CPLSetErrorHandler(gdal.CPLQuietErrorHandler); }

bool gdal_load(scarp_error *error) {
    static pthread_once_t once = PTHREAD_ONCE_INIT;
    const scarp_library *library = load_gdal();
    if (library->handle) {
        pthread_once(&once, silence);
    } else if (error) {
        snprintf(error->message, sizeof error->message, "cannot load GDAL: %.230s",
                 library->failure);
    }
    return library->handle != NULL;
}

bool gdal_load_all_drivers(scarp_error *error) {
    static bool registered;
    if (!gdal_load(error)) {
        return false;
    }
    pthread_mutex_lock(&registry_lock);
    if (!registered) {
        gdal.GDALAllRegister();
        registered = true;
    }
    pthread_mutex_unlock(&registry_lock);
    return true;
}

GDALDriverH gdal_load_driver(const char *name, scarp_error *error) {
    if (!gdal_load(error)) {
        return NULL;
    }
    char symbol[64];
    snprintf(symbol, sizeof symbol, "GDALRegister_%s", name);
    void (*register_driver)(void) = NULL;
    if (scarp_find_function(load_gdal()->handle, symbol, (void *)&register_driver)) {
        pthread_mutex_lock(&registry_lock);
        register_driver();
        pthread_mutex_unlock(&registry_lock);
    } else {
        gdal_load_all_drivers(error); /* it may be a plug-in */
    }
    GDALDriverH driver = gdal.GDALGetDriverByName(name);
    if (!driver && error) {
        snprintf(error->message, sizeof error->message, "this GDAL has no %s driver", name);
    }
    return driver;
}
