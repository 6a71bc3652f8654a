#include "read/gdal/feature_text.h"

#include "common/span.h"
#include "read/common/report.h"
#include "read/gdal/open.h"
#include "read/table/cells.h"
#include "text/decimal.h"

bool visit_features(const feature_text *table, bool (*visit)(void *context, OGRFeatureH feature),
                    void *context) {
    gdal.OGR_L_ResetReading(table->layer);
    bool ok = true;
    for (bool more = true; ok && more && !table->text.failed;) {
        gdal.CPLErrorReset();
        OGRFeatureH feature = gdal.OGR_L_GetNextFeature(table->layer);
        more = feature != NULL;
        const bool failed = gdal.CPLGetLastErrorType() >= CE_Failure;
        ok = (!feature || visit(context, feature)) &&
             (!failed || fail_as_gdal_says(&table->work->report));
        if (feature) {
            gdal.OGR_F_Destroy(feature);
        }
    }
    return ok;
}

void append_number(buffer *text, double number) {
    char digits[DECIMAL_TEXT_SIZE];
    format_double(digits, number);
    buffer_append_text(text, digits);
}

void append_field(buffer *text, OGRFeatureH feature, int index) {
    if (!gdal.OGR_F_IsFieldSetAndNotNull(feature, index)) {
        return;
    }
    if (gdal.OGR_Fld_GetType(gdal.OGR_F_GetFieldDefnRef(feature, index)) == OFTReal) {
        append_number(text, gdal.OGR_F_GetFieldAsDouble(feature, index));
    } else {
        append_quoted_text(text, gdal.OGR_F_GetFieldAsString(feature, index));
    }
}

bool input_of_features(const feature_text *table, input *in) {
    const reporter *report = &table->work->report;
    const buffer *text = &table->text;
    *in = input_of_memory(report,
                          text->size ? (span){text->data, text->data + text->size} : span_of(""));
    return !text->failed || FAIL_MEMORY(report);
}
