/* Stanford's PLY. */
#ifndef SCARP_CLI_READ_CLOUD_PLY_H
#define SCARP_CLI_READ_CLOUD_PLY_H

#include <stdbool.h>

#include "common/span.h"
#include "read/common/input.h"
#include "read/common/reader.h"

bool is_ply(span head);
bool read_ply(point_reader *work, input *in);

#endif
