/* Messages, each of which starts with the name of the file at hand. */
#ifndef SCARP_CLI_READ_COMMON_REPORT_H
#define SCARP_CLI_READ_COMMON_REPORT_H

#include "common/macros.h"
#include "read/common/request.h"

typedef struct reporter {
    const read_request *request;
    read_error *error;
    const char *file; /* NULL: no file is to blame */
} reporter;

/* Only the first failure is kept, since it causes the later ones. */
void report_failure(const reporter *report, read_status status, const char *format, ...)
    PRINTF_LIKE(3, 4);
void report_warning(const reporter *report, const char *format, ...) PRINTF_LIKE(2, 3);

/* For a buffer that has failed, which it also does if text cannot be converted. */
void report_no_memory(const reporter *report);

/* Each is false, so that a reader can `return FAIL(...)`. */
#define FAIL(report, ...) (report_failure(report, READ_BAD_DATA, __VA_ARGS__), false)
#define FAIL_USAGE(report, ...) (report_failure(report, READ_BAD_USAGE, __VA_ARGS__), false)
#define FAIL_MEMORY(report) (report_no_memory(report), false)

#endif
