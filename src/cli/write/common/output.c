#include "write/common/output.h"

#include <errno.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "common/macros.h"

static const char *const suffixes[OUTPUT_PARTS] = {"", ".aux.xml", ".ovr", ".prj"};

static output *_Atomic drafts[2]; /* a result and a report */

outcome output_failure(const output *out, const char *reason) {
    return FAILURE("cannot write %s: %s", out->name, reason ? reason : strerror(errno));
}

static bool join(char path[PATH_MAX], const char *start, size_t length, const char *rest) {
    if (length + strlen(rest) >= PATH_MAX) {
        errno = ENAMETOOLONG;
        return false;
    }
    memmove(path, start, length);
    memcpy(path + length, rest, strlen(rest) + 1);
    return true;
}

/* The absolute path of a file that may not exist, in a folder that does. */
static bool resolve(const char *path, char resolved[PATH_MAX]) {
    if (realpath(path, resolved)) {
        return true;
    }
    const char *slash = strrchr(path, '/'), *name = slash ? slash + 1 : path;
    char folder[PATH_MAX];
    return errno == ENOENT && *name && join(folder, path, (size_t)(name - path), ".") &&
           realpath(folder, resolved) && join(resolved, resolved, strlen(resolved), "/") &&
           join(resolved, resolved, strlen(resolved), name);
}

bool is_same_file(const char *first, const char *second) {
    char one[PATH_MAX], other[PATH_MAX];
    struct stat status;
    return strcmp(first, "-") != 0 && strcmp(second, "-") != 0 && resolve(first, one) &&
           resolve(second, other) && strcmp(one, other) == 0 &&
           (stat(one, &status) != 0 || S_ISREG(status.st_mode));
}

static bool make_draft_folder(output *out) {
    char folder[PATH_MAX];
    const size_t length = (size_t)(strrchr(out->target, '/') - out->target);
    if (!join(folder, out->target, length, "/.scarp-XXXXXX") || !mkdtemp(folder)) {
        return false;
    }
    memcpy(out->folder, folder, sizeof folder);
    bool named = join(folder, folder, strlen(folder), "/draft");
    for (int part = 0; named && part < OUTPUT_PARTS; part++) {
        named = join(out->draft[part], folder, strlen(folder), suffixes[part]);
    }
    drafts[drafts[0] != NULL] = out;
    return named;
}

/* These name an open descriptor, whose file must not be replaced even if it is regular. */
static bool is_descriptor(const char *path) {
    return strncmp(path, "/dev/std", 8) == 0 || strncmp(path, "/dev/fd/", 8) == 0 ||
           strncmp(path, "/proc/", 6) == 0;
}

outcome output_open(output *out, const char *path, bool as_stream) {
    if (strcmp(path, "-") == 0) {
        out->name = "standard output";
        out->file = stdout;
        return DONE;
    }
    out->name = path;
    struct stat status;
    const bool found = stat(path, &status) == 0;
    if (found && S_ISDIR(status.st_mode)) {
        return output_failure(out, "it is a directory");
    }
    const bool direct = found && (!S_ISREG(status.st_mode) || is_descriptor(path));
    if (direct && !as_stream) {
        return output_failure(out, "this format needs a regular file");
    }
    if (!direct && ((found && access(path, W_OK) != 0) || !resolve(path, out->target) ||
                    !make_draft_folder(out))) {
        return output_failure(out, NULL);
    }
    if (as_stream) {
        out->file = direct ? fopen(path, "ab") : fopen(out->draft[OUTPUT_MAIN], "wb");
    }
    return as_stream && !out->file ? output_failure(out, NULL) : DONE;
}

outcome output_check_room(const output *out, double bytes) {
    struct statvfs disk;
    if (!*out->folder || statvfs(out->folder, &disk) != 0 || disk.f_blocks == 0) {
        return DONE;
    }
    const double room =
        (double)(geteuid() == 0 ? disk.f_bfree : disk.f_bavail) * (double)disk.f_frsize;
    return bytes <= room
               ? DONE
               : FAILURE("cannot write %s: %s; it would take %s, and %s are free", out->name,
                         strerror(ENOSPC), phrase_of_bytes(bytes).text, phrase_of_bytes(room).text);
}

outcome output_write(output *out, const void *bytes, size_t count) {
    return fwrite(bytes, 1, count, out->file) == count ? DONE : output_failure(out, NULL);
}

static bool exists(const char *path) { return access(path, F_OK) == 0; }

static outcome move(const char *draft, const char *path) {
    return rename(draft, path) == 0 ? DONE : FAILURE("cannot write %s: %s", path, strerror(errno));
}

/* A GIS would apply an earlier raster's statistics, overviews and placement to this one. */
static outcome replace_companions(const output *out, bool replacing) {
    for (int part = OUTPUT_AUX; part <= OUTPUT_OVERVIEWS; part++) {
        char path[PATH_MAX];
        if (!join(path, out->name, strlen(out->name), suffixes[part])) {
            return output_failure(out, NULL);
        }
        if (exists(out->draft[part])) {
            TRY(move(out->draft[part], path));
        } else if (replacing) {
            unlink(path);
        }
    }
    return DONE;
}

/* A .prj is named after the stem alone, so the one that is there may be another file's. */
static outcome replace_prj(const output *out) {
    const size_t stem = (size_t)(strrchr(out->name, '.') - out->name);
    char prj[PATH_MAX], shapefile[PATH_MAX];
    if (!join(prj, out->name, stem, ".prj") || !join(shapefile, out->name, stem, ".shp")) {
        return output_failure(out, NULL);
    }
    if (exists(out->draft[OUTPUT_PRJ]) && !exists(shapefile)) {
        return move(out->draft[OUTPUT_PRJ], prj);
    }
    if (exists(prj)) {
        say_warning("%s is left as it was, and GIS programs will take it as the CRS of %s", prj,
                    out->name);
    } else if (exists(out->draft[OUTPUT_PRJ])) {
        say_warning("%s gets no .prj, since %s would share it", out->name, shapefile);
    }
    return DONE;
}

outcome output_commit(output *out) {
    FILE *file = out->file;
    out->file = NULL;
    if (file && (fflush(file) != 0 || ferror(file) || (file != stdout && fclose(file) != 0))) {
        return output_failure(out, NULL);
    }
    if (!*out->folder) {
        return DONE;
    }
    struct stat old;
    const bool replacing = stat(out->target, &old) == 0;
    if (replacing) {
        chmod(out->draft[OUTPUT_MAIN], old.st_mode & 0777);
    }
    if (out->is_raster) {
        TRY(replace_companions(out, replacing));
    }
    if (out->has_prj) {
        TRY(replace_prj(out));
    }
    if (rename(out->draft[OUTPUT_MAIN], out->target) != 0) {
        return output_failure(out, NULL);
    }
    output_discard(out);
    return DONE;
}

static void remove_draft(const output *out) {
    /* In a signal handler, another thread may be adding a file just now. */
    for (int attempt = 0; attempt < 3; attempt++) {
        for (int part = 0; part < OUTPUT_PARTS; part++) {
            unlink(out->draft[part]);
        }
        if (rmdir(out->folder) == 0) {
            return;
        }
    }
}

void output_discard(output *out) {
    if (out->file && out->file != stdout) {
        fclose(out->file);
    }
    out->file = NULL;
    for (int i = 0; i < LENGTH_OF(drafts); i++) {
        if (drafts[i] == out) {
            remove_draft(out);
            drafts[i] = NULL;
            *out->folder = '\0';
        }
    }
}

void output_remove_all_drafts(void) {
    for (int i = 0; i < LENGTH_OF(drafts); i++) {
        const output *out = drafts[i];
        if (out) {
            remove_draft(out);
        }
    }
}
