#include "read/cloud/lzf.h"

static size_t take_byte(span *bytes) { return (unsigned char)*bytes->begin++; }

/* The top three bits of each code are the length of a copy of earlier bytes, or 0 for literals. */
bool lzf_expand(span packed, size_t size, buffer *out) {
    while (span_length(packed) >= 2 && out->size <= size && !out->failed) {
        const size_t code = take_byte(&packed), low = code & 0x1F;
        size_t length = code >> 5;
        if (span_length(packed) < (length ? 1U + (length == 7) : low + 1)) {
            return false;
        }
        if (!length) {
            buffer_append(out, packed.begin, low + 1);
            packed.begin += low + 1;
            continue;
        }
        length += 2 + (length == 7 ? take_byte(&packed) : 0);
        const size_t distance = (low << 8 | take_byte(&packed)) + 1;
        if (distance > out->size || !buffer_reserve(out, length)) {
            return false;
        }
        for (; length; length--, out->size++) { /* the copy may overlap its source */
            out->data[out->size] = out->data[out->size - distance];
        }
    }
    return span_is_empty(packed) && out->size == size && !out->failed;
}
