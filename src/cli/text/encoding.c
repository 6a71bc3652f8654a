#include "text/encoding.h"

#include <ctype.h>
#include <string.h>
#include <unicode/ucnv.h>
#include <unicode/ucsdet.h>
#include <unicode/ustring.h>
#include <unicode/utf8.h>

#include "common/loader.h"

#define LEAST_CONFIDENCE 50 /* of 100; ICU gives up to 25 to text that is not in the encoding */

/* clang-format off */
#define ICU_FUNCTIONS(EACH) \
    EACH(u_strFromUTF8) EACH(ucnv_convert) EACH(ucsdet_close) EACH(ucsdet_detect) \
    EACH(ucsdet_getName) EACH(ucsdet_getConfidence) EACH(ucsdet_open) EACH(ucsdet_setText)
/* clang-format on */

static struct { ICU_FUNCTIONS(SCARP_FUNCTION_POINTER) } icu;

/* The functions' names end in ICU's version, which in a wheel need not be that of the headers. */
static bool try_icu(scarp_library *library, const char *file, int binding,
                    const char *const *functions, void *table) {
    enum { COUNT = sizeof icu / sizeof(void *) };
    const char *version = strrchr(file, '.') + 1, *renamed[COUNT + 1] = {0};
    char names[COUNT][64];
    for (int i = 0; i < COUNT; i++) {
        const char *end = strstr(functions[i], "_" U_ICU_VERSION_SHORT);
        renamed[i] = functions[i];
        if (end && isdigit((unsigned char)*version)) {
            snprintf(names[i], sizeof names[i], "%.*s_%s", (int)(end - functions[i]), functions[i],
                     version);
            renamed[i] = names[i];
        }
    }
    return scarp_try_library(library, file, binding, renamed, table);
}

SCARP_DEFINE_LOADER_WITH(try_icu, load_icu, icu, ICU_FUNCTIONS, SCARP_ICUI18N_FILES)

const char *encoding_failure(void) { return load_icu()->handle ? NULL : load_icu()->failure; }

const char *wide_encoding_of(span text) {
    UErrorCode status = U_ZERO_ERROR;
    UCharsetDetector *detector = icu.ucsdet_open(&status);
    icu.ucsdet_setText(detector, text.begin, (int32_t)span_length(text), &status);
    const UCharsetMatch *match = icu.ucsdet_detect(detector, &status);
    const bool sure = match && icu.ucsdet_getConfidence(match, &status) >= LEAST_CONFIDENCE;
    const char *name = sure ? icu.ucsdet_getName(match, &status) : "";
    icu.ucsdet_close(detector);
    return strncmp(name, "UTF-16", 6) == 0 || strncmp(name, "UTF-32", 6) == 0 ? name : NULL;
}

/* Not by the detector, which goes by languages' statistics and takes "höhe" for Latin-1. */
static const char *narrow_encoding_of(span text) {
    UErrorCode status = U_ZERO_ERROR;
    icu.u_strFromUTF8(NULL, 0, NULL, text.begin, (int32_t)span_length(text), &status);
    return status == U_INVALID_CHAR_FOUND ? "windows-1252" : "UTF-8";
}

/* Most text is ASCII, and so most runs never load ICU. */
static bool is_ascii(span text) {
    unsigned char bits = 0;
    for (const char *c = text.begin; c < text.end; c++) {
        bits |= (unsigned char)*c;
    }
    return bits < 0x80;
}

static void append_converted(buffer *out, span text) {
    const int32_t length = (int32_t)span_length(text), most = 3 * length + 1;
    const char *encoding = encoding_failure() ? NULL : narrow_encoding_of(text);
    char *room = buffer_reserve(out, (size_t)most);
    UErrorCode status = U_ZERO_ERROR;
    if (encoding && room) {
        out->size +=
            (size_t)icu.ucnv_convert("UTF-8", encoding, room, most, text.begin, length, &status);
    }
    out->failed |= !encoding || U_FAILURE(status);
}

void append_utf8(buffer *out, span text) {
    for (span part = text; part.begin < text.end; part.begin = part.end + (part.end < text.end)) {
        const char *nul = memchr(part.begin, 0, (size_t)(text.end - part.begin));
        part.end = nul ? nul : text.end;
        if (is_ascii(part)) {
            buffer_append(out, part.begin, span_length(part));
        } else {
            append_converted(out, part);
        }
    }
}

excerpt excerpt_of(span text) {
    enum { SHOWN = sizeof(excerpt) - 8 };
    excerpt shown = {{0}};
    buffer whole = {0};
    append_utf8(&whole, text);
    const size_t size = whole.failed ? 0 : whole.size;
    size_t length = 0;
    for (; length < size && length < SHOWN + (size_t)3 * U8_IS_TRAIL(whole.data[length]);
         length++) {
        const char c = whole.data[length];
        shown.text[length] = (char)((unsigned char)c < ' ' || c == 0x7F ? ' ' : c);
    }
    if (length < size) {
        memcpy(shown.text + length, "...", 4);
    }
    buffer_free(&whole);
    return shown;
}
