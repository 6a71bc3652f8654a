/* The .prj beside an ASCII grid. It is named after the stem alone, so it may be another file's. */
#ifndef SCARP_CLI_WRITE_PRJ_H
#define SCARP_CLI_WRITE_PRJ_H

#include "geo/crs.h"
#include "system/message.h"
#include "write/common/output.h"

/* Drafts it, or arranges for a stale one to go. Fails if another file has a claim to the name and
 * does not have the same CRS. */
outcome prj_write(output *out, const crs *system);

#endif
