#include "read/common/input.h"

#include <errno.h>
#include <fcntl.h>
#include <iconv.h>
#include <string.h>
#include <sys/stat.h>
#include <unistd.h>
#include <zlib.h>

#include "read/common/request.h"
#include "text/encoding.h"

/* Lets the fuzz targets catch a read past the window that stays within the storage. */
#ifdef FUZZING_BUILD_MODE_UNSAFE_FOR_PRODUCTION
#include <sanitizer/asan_interface.h>
#else
#define ASAN_POISON_MEMORY_REGION(start, size) ((void)0)
#define ASAN_UNPOISON_MEMORY_REGION(start, size) ((void)0)
#endif

#define LEAST_READ ((size_t)READ_MAX_LINE / 16)
#define MOST_READ ((size_t)READ_MAX_LINE * 8)

bool input_open(input *in, const reporter *report, const char *path) {
    *in = input_of_memory(report, span_of(""));
    in->path = path;
    in->ended = false;
    const bool standard_input = strcmp(path, "-") == 0;
    const int descriptor = standard_input ? dup(STDIN_FILENO) : open(path, O_RDONLY | O_CLOEXEC);
    if (descriptor < 0) {
        return FAIL(report, "cannot open it: %s%s", strerror(errno),
                    strstr(path, "://") ? " (only local files are read)" : "");
    }
    struct stat status = {0};
    if (fstat(descriptor, &status) != 0 || S_ISDIR(status.st_mode)) {
        close(descriptor);
        return FAIL(report, "is a directory, not a file");
    }
    in->file = gzdopen(descriptor, "rb");
    if (!in->file) {
        close(descriptor);
        return FAIL_MEMORY(report);
    }
    if (!standard_input && S_ISREG(status.st_mode) && gzdirect(in->file)) {
        in->size = status.st_size;
    }
    return true;
}

input input_of_memory(const reporter *report, span bytes) {
    return (input){.report = report, .window = bytes, .ended = true, .size = -1};
}

void input_close(input *in) {
    if (in->file) {
        gzclose(in->file);
    }
    if (in->converter) {
        iconv_close(in->converter);
    }
    buffer_free(&in->storage);
    buffer_free(&in->undecoded);
}

static bool read_into(input *in, buffer *bytes, size_t count) {
    char *room = buffer_reserve(bytes, count);
    if (!room) {
        return FAIL_MEMORY(in->report);
    }
    const int got = gzread(in->file, room, (unsigned)count);
    int code = Z_OK;
    gzerror(in->file, &code);
    if (code == Z_ERRNO) {
        return FAIL(in->report, "cannot read it: %s", strerror(errno));
    }
    if (got < 0 || code != Z_OK) {
        return FAIL(in->report, "the gzip data is %s",
                    code == Z_BUF_ERROR ? "truncated" : "corrupt");
    }
    bytes->size += (size_t)got;
    in->ended = (size_t)got < count;
    return true;
}

static bool convert(input *in) {
    char *source = in->undecoded.data;
    size_t left = in->undecoded.size;
    size_t room = 2 * left;
    char *target = buffer_reserve(&in->storage, room);
    if (!target) {
        return FAIL_MEMORY(in->report);
    }
    const bool stopped = iconv(in->converter, &source, &left, &target, &room) == (size_t)-1;
    if (stopped && (errno != EINVAL || in->ended)) {
        return FAIL(in->report, "the Unicode text is %s",
                    errno == EINVAL ? "truncated" : "corrupt");
    }
    in->storage.size = (size_t)(target - in->storage.data);
    memmove(in->undecoded.data, source, left);
    in->undecoded.size = left;
    return true;
}

static void show_storage(input *in) {
    in->window = in->storage.data ? (span){in->storage.data, in->storage.data + in->storage.size}
                                  : span_of("");
    ASAN_POISON_MEMORY_REGION(in->window.end, in->storage.capacity - in->storage.size);
}

bool input_fill(input *in, size_t count) {
    if (in->ended || span_length(in->window) >= count) {
        return true;
    }
    ASAN_UNPOISON_MEMORY_REGION(in->storage.data, in->storage.capacity);
    in->storage.size = span_length(in->window);
    if (in->storage.size) {
        memmove(in->storage.data, in->window.begin, in->storage.size);
    }
    bool ok = true;
    while (ok && !in->ended && in->storage.size < count) {
        size_t step = count - in->storage.size;
        step = step < LEAST_READ ? LEAST_READ : step;
        step = step > MOST_READ ? MOST_READ : step;
        ok = in->converter ? read_into(in, &in->undecoded, step) && convert(in)
                           : read_into(in, &in->storage, step);
    }
    show_storage(in);
    return ok;
}

bool input_require(input *in, size_t count, const char *what) {
    if (!input_fill(in, count)) {
        return false;
    }
    return span_length(in->window) >= count ||
           FAIL(in->report, "the file is truncated: it ends within %s", what);
}

void input_advance(input *in, size_t count) {
    in->window.begin += count;
    in->position += (int64_t)count;
}

bool input_skip(input *in, uint64_t count, const char *what) {
    while (count) {
        const size_t step = count < LEAST_READ ? (size_t)count : LEAST_READ;
        if (!input_require(in, step, what)) {
            return false;
        }
        input_advance(in, step);
        count -= step;
    }
    return true;
}

bool input_decode_text(input *in) {
    /* Without a NUL, its separators and digits are ASCII, and each cell is converted when kept. */
    const bool may_be_wide = memchr(in->window.begin, 0, span_length(in->window)) != NULL;
    if (may_be_wide && encoding_failure()) {
        return FAIL(in->report, "cannot load ICU: %s", encoding_failure());
    }
    const char *encoding = may_be_wide ? wide_encoding_of(in->window) : NULL;
    if (encoding) {
        iconv_t converter = iconv_open("UTF-8", encoding);
        if ((intptr_t)converter == -1) {
            return FAIL(in->report, "this system cannot convert %s text", encoding);
        }
        in->converter = converter;
        ASAN_UNPOISON_MEMORY_REGION(in->storage.data, in->storage.capacity);
        in->undecoded = in->storage;
        in->storage = (buffer){0};
        const bool ok = convert(in);
        show_storage(in);
        if (!ok) {
            return false;
        }
    }
    while (span_starts_with(in->window, "\xEF\xBB\xBF")) {
        input_advance(in, 3);
    }
    return true;
}
