/* The Point Cloud Library's PCD. */
#ifndef SCARP_CLI_READ_CLOUD_PCD_H
#define SCARP_CLI_READ_CLOUD_PCD_H

#include <stdbool.h>

#include "common/span.h"
#include "read/common/input.h"
#include "read/common/reader.h"

bool is_pcd(span head);
bool read_pcd(point_reader *work, input *in);

#endif
