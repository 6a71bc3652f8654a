#define _GNU_SOURCE /* F_OFD_SETLK */
#include "write/common/output.h"

#include <errno.h>
#include <fcntl.h>
#include <stdatomic.h>
#include <stdlib.h>
#include <string.h>
#include <sys/stat.h>
#include <sys/statvfs.h>
#include <unistd.h>

#include "common/macros.h"

static const char *const suffixes[OUTPUT_PARTS] = {
    "", ".aux.xml", ".ovr", ".msk", ".prj", ".plain", ".plain.aux.xml", ".ovr.tmp"};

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

bool is_open_as(const char *path, int descriptor) {
    struct stat named, opened;
    return strcmp(path, "-") != 0 && stat(path, &named) == 0 && fstat(descriptor, &opened) == 0 &&
           S_ISREG(named.st_mode) && named.st_dev == opened.st_dev && named.st_ino == opened.st_ino;
}

bool with_extension(char path[PATH_MAX], const char *name, const char *extension) {
    const char *dot = strrchr(name, '.');
    return join(path, name, dot && !strchr(dot, '/') ? (size_t)(dot - name) : strlen(name),
                extension);
}

output_names output_names_of(const output *out) {
    struct stat status;
    const bool linked = lstat(out->name, &status) == 0 && S_ISLNK(status.st_mode);
    return (output_names){{out->name, linked ? out->target : NULL, NULL}};
}

void output_lock(int descriptor) {
    (void)fcntl(descriptor, F_OFD_SETLK, &(struct flock){.l_type = F_WRLCK});
}

static outcome check_unlocked(const output *out) {
    struct flock lock = {.l_type = F_RDLCK};
    const int descriptor = open(out->target, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return DONE;
    }
    const bool locked = fcntl(descriptor, F_OFD_GETLK, &lock) == 0 && lock.l_type != F_UNLCK;
    close(descriptor);
    return locked ? output_failure(out, "another run is still writing it") : DONE;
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
        out->is_terminal = isatty(STDOUT_FILENO);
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
    TRY(check_unlocked(out));
    if (as_stream) {
        out->file = direct ? fopen(path, "ab") : fopen(out->draft[OUTPUT_MAIN], "wb");
        out->is_terminal = out->file && isatty(fileno(out->file));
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

static bool copy_file(const char *from, const char *to) {
    FILE *source = fopen(from, "rb"), *copy = source ? fopen(to, "wb") : NULL;
    bool copied = copy != NULL;
    for (int byte; copied && (byte = getc(source)) != EOF;) {
        copied = putc(byte, copy) != EOF;
    }
    copied &= !source || fclose(source) == 0;
    return (!copy || fclose(copy) == 0) && copied;
}

/* A GIS would apply an earlier raster's statistics, overviews, mask and CRS to this one. */
static outcome replace_sidecars(const output *out, const char *name) {
    for (int part = OUTPUT_AUX; part < (out->has_prj ? OUTPUT_SCRATCH : OUTPUT_PRJ); part++) {
        char path[PATH_MAX];
        const bool named = part == OUTPUT_PRJ ? with_extension(path, name, suffixes[part])
                                              : join(path, name, strlen(name), suffixes[part]);
        if (named &&
            ((unlink(path) != 0 && errno != ENOENT && errno != ENAMETOOLONG) ||
             (access(out->draft[part], F_OK) == 0 && !copy_file(out->draft[part], path)))) {
            return FAILURE("cannot write %s: %s", path, strerror(errno));
        }
    }
    return DONE;
}

outcome output_close(output *out) {
    FILE *file = out->file;
    out->file = NULL;
    return file && (fflush(file) != 0 || ferror(file) || (file != stdout && fclose(file) != 0))
               ? output_failure(out, NULL)
               : DONE;
}

outcome output_commit(output *out) {
    TRY(output_close(out));
    if (!*out->folder) {
        return DONE;
    }
    struct stat old;
    TRY(check_unlocked(out));
    if (stat(out->target, &old) == 0) {
        chmod(out->draft[OUTPUT_MAIN], old.st_mode & 0777);
    }
    const output_names names = output_names_of(out);
    for (const char *const *name = names.at; out->is_raster && *name; name++) {
        TRY(replace_sidecars(out, *name));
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
