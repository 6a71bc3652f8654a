/* Leica's PTX. */
#ifndef SCARP_CLI_READ_CLOUD_PTX_H
#define SCARP_CLI_READ_CLOUD_PTX_H

#include <stdbool.h>

#include "common/span.h"
#include "read/common/input.h"
#include "read/common/reader.h"

bool is_ptx(span head);
bool read_ptx(point_reader *work, input *in);

#endif
