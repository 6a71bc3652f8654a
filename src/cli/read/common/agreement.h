/* Files are joined only if they agree in their reference systems, their units and what their values
 * are. Each is held against all that the earlier ones have stated, so their order does not matter.
 */
#ifndef SCARP_CLI_READ_COMMON_AGREEMENT_H
#define SCARP_CLI_READ_COMMON_AGREEMENT_H

#include <stdbool.h>
#include <stdint.h>

#include "read/common/reader.h"

/* Once a file has been read. Its `rows` positions start at `coords`. */
bool check_agreement(point_reader *work, const double *coords, int64_t rows);

#endif
