/* LZF, the compression of PCD. */
#ifndef SCARP_CLI_READ_CLOUD_LZF_H
#define SCARP_CLI_READ_CLOUD_LZF_H

#include <stdbool.h>
#include <stddef.h>

#include "common/span.h"
#include "text/buffer.h"

/* False unless `packed` gives exactly `size` bytes. `out` grows only as they come. */
bool lzf_expand(span packed, size_t size, buffer *out);

#endif
