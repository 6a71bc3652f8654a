/* NumPy's .npy. */
#ifndef SCARP_CLI_READ_NPY_H
#define SCARP_CLI_READ_NPY_H

#include <stdbool.h>

#include "read/common/input.h"
#include "read/common/reader.h"

bool read_npy(point_reader *work, input *in);

#endif
