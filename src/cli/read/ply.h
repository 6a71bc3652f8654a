/* PLY point clouds. */
#ifndef SCARP_CLI_READ_PLY_H
#define SCARP_CLI_READ_PLY_H

#include <stdbool.h>

#include "read/common/input.h"
#include "read/common/reader.h"

bool read_ply(point_reader *work, input *in);

#endif
