/* Whether the results need doubles to keep the digits of the values that matter. */
#ifndef SCARP_CLI_SESSION_PRECISION_H
#define SCARP_CLI_SESSION_PRECISION_H

#include <stdbool.h>
#include <stdint.h>

#include "scarp.h"
#include "session/session.h"
#include "session/sort_rows.h"

/* Looks at the listed rows, or with NULL at all, for values so close together that floats would
 * blur them, and asks for doubles in the result then. */
void precision_survey(session *work, const keyed_row *rows, int64_t count);

/* Single precision gives floats, unless they would blur the values' range by more than is usual
 * for text, or for a binary raster. */
scarp_type precision_answer_type(const session *work, bool for_text);

/* Room for a row of answers as text for each of `rows`. Free `data`, which is NULL on failure. */
scarp_array allocate_answers(const session *work, int64_t rows, int columns);

#endif
