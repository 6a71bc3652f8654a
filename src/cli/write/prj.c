#include "write/prj.h"

#include <limits.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

static bool exists(const char *path) { return access(path, F_OK) == 0; }

static bool find_sibling(const char *name, const char *const *extensions, char sibling[PATH_MAX]) {
    for (; *extensions; extensions++) {
        if (with_extension(sibling, name, *extensions) && exists(sibling)) {
            return true;
        }
    }
    return false;
}

static bool find_owner(const char *name, const char *prj, char owner[PATH_MAX]) {
    static const char *const users[] = {".shp", ".SHP", ".bil", ".BIL",  ".bip",  ".bsq",
                                        ".flt", ".hdr", ".HDR", ".sgrd", ".sdat", ".dxf",
                                        ".dwg", ".tfw", ".jgw", ".pgw",  ".wld",  NULL};
    /* These may have one, but do not own one that came with an earlier grid. */
    static const char *const others[] = {".csv", ".txt", ".xyz", ".dat", ".grd", ".dem",
                                         ".img", ".las", ".laz", ".ply", ".tif", NULL};
    return find_sibling(name, users, owner) ||
           (exists(prj) && !exists(name) && find_sibling(name, others, owner));
}

/* Clears `has_prj` if the one that is there is another file's, and will serve for both. */
static outcome check_claims(output *out, const char *text) {
    const output_names names = output_names_of(out);
    for (const char *const *name = names.at; *name; name++) {
        char prj[PATH_MAX], owner[PATH_MAX];
        if (!with_extension(prj, *name, ".prj") || !find_owner(*name, prj, owner)) {
            continue;
        }
        if (exists(prj) ? !text || !crs_is_same(prj, text) : text != NULL) {
            return FAILURE("%s would share %s with %s, and %s; give the output another name%s",
                           out->name, prj, owner,
                           text ? "their CRSs differ" : "has no CRS of its own",
                           text ? "" : ", or that CRS with --crs");
        }
        out->has_prj = false;
    }
    return DONE;
}

static outcome write_draft(output *out, const char *text) {
    out->has_prj = true;
    TRY(check_claims(out, text));
    if (!text || !out->has_prj) {
        return DONE;
    }
    FILE *file = fopen(out->draft[OUTPUT_PRJ], "w");
    const bool written = file && fputs(text, file) >= 0;
    return file && fclose(file) == 0 && written ? DONE : output_failure(out, NULL);
}

outcome prj_write(output *out, const crs *system) {
    if (!*out->folder) { /* a pipe or a device */
        return DONE;
    }
    char *text = system->wkt ? crs_as_prj(system) : NULL;
    const outcome result =
        system->wkt && !text
            ? FAILURE("a .prj cannot express %s, so %s would lose it; write .tif or .nc",
                      system->name.text, out->name)
            : write_draft(out, text);
    free(text);
    return result;
}
