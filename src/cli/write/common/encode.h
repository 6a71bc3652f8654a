/* --type, --nodata, --compress, --cog and --shade: how a raster's values are stored. */
#ifndef SCARP_CLI_WRITE_COMMON_ENCODE_H
#define SCARP_CLI_WRITE_COMMON_ENCODE_H

#include "geo/grid_spec.h"
#include "options/settings.h"
#include "system/message.h"
#include "write/common/raster.h"

/* Refuses the options that do not suit the format, or each other. */
outcome encode_check_options(const settings *asked, const raster_format *format);

/* Sets `stored`, and changes `type` from the one that suits the values if the options say so. */
void encode_choose(const settings *asked, raster *about);

/* Rounds a block's values and marks its blank cells. Fails if a value cannot be stored. */
outcome encode_block(const settings *asked, const raster *about, const block *part);

#endif
