#include "read/common/report.h"

#include <stdarg.h>
#include <stdio.h>

#include "text/encoding.h"

PRINTF_LIKE(3, 0)
static void compose(read_error *out, const char *file, const char *format, va_list arguments) {
    const int length = file ? snprintf(out->message, sizeof out->message, "%.400s: ", file) : 0;
    vsnprintf(out->message + length, sizeof out->message - (size_t)length, format, arguments);
}

void report_failure(const reporter *report, read_status status, const char *format, ...) {
    if (report->error->status != READ_OK) {
        return;
    }
    va_list arguments;
    va_start(arguments, format);
    compose(report->error, report->file, format, arguments);
    va_end(arguments);
    report->error->status = status;
}

void report_no_memory(const reporter *report) {
    const char *failure = encoding_failure();
    report_failure(report, READ_BAD_DATA, "out of memory%s%s",
                   failure ? ", or its text needs ICU: " : "", failure ? failure : "");
}

void report_warning(const reporter *report, const char *format, ...) {
    if (!report->request || !report->request->warn) {
        return;
    }
    read_error warning;
    va_list arguments;
    va_start(arguments, format);
    compose(&warning, report->file, format, arguments);
    va_end(arguments);
    report->request->warn(report->request->context, warning.message);
}
