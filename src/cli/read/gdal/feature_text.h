/* Features are written as a text table and read as one, so that numbers, times and missing values
 * are understood as they are everywhere else. */
#ifndef SCARP_CLI_READ_GDAL_FEATURE_TEXT_H
#define SCARP_CLI_READ_GDAL_FEATURE_TEXT_H

#include <stdbool.h>

#include "read/common/input.h"
#include "read/common/reader.h"
#include "system/gdal_api.h"
#include "text/buffer.h"

typedef struct feature_text {
    point_reader *work;
    OGRLayerH layer;
    buffer text;
} feature_text;

/* Hands each feature to `visit`, which returns false once it has reported a failure. */
bool visit_features(const feature_text *table, bool (*visit)(void *context, OGRFeatureH feature),
                    void *context);

void append_number(buffer *text, double number);
void append_field(buffer *text, OGRFeatureH feature, int index);

bool input_of_features(const feature_text *table, input *in);

#endif
