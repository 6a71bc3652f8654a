/* scarp edges: the nodes, with their smoothness indicators. */
#include <inttypes.h>
#include <stdlib.h>
#include <string.h>

#include "commands/commands.h"
#include "common/macros.h"
#include "read/common/point_set.h"
#include "read/common/request.h"
#include "scarp.h"
#include "session/cost.h"
#include "session/geography.h"
#include "session/precision.h"
#include "session/session.h"
#include "system/background.h"
#include "system/message.h"
#include "write/table.h"

/* "indicator", or with several channels "indicator_" and each one's name. */
static bool name_columns(const point_set *points, char **names) {
    for (int channel = 0; channel < points->channels; channel++) {
        const char *value = points->channels > 1 ? points->value_names[channel] : "";
        const size_t size = sizeof "indicator_" + strlen(value);
        names[channel] = malloc(size);
        if (!names[channel]) {
            return false;
        }
        snprintf(names[channel], size, "indicator%s%s", points->channels > 1 ? "_" : "", value);
    }
    return true;
}

static outcome write_indicators(session *work, const scarp_array *indicators, char *const *names) {
    const point_set *points = &work->points;
    cost_warn_if_slow(work);
    TRY(session_sort(work, points->coords, points->rows, 0));
    TRY(session_fit(work, points->values, points->rows));
    TRY_LIBRARY(scarp_field_indicators, work->field, indicators);
    session_enter(work, PHASE_WRITE);
    phrase_add(&work->done.product, "%" PRId64 " row%s", points->rows,
               plural((double)points->rows));
    TRY(background_finish());
    return table_write(&work->result, &points->cells, indicators, names);
}

outcome command_edges(session *work) {
    TRY(session_open_table(work));
    read_request request = work->asked->input;
    request.keep_cells = true;
    TRY(geography_read_points(work, request, false));
    const point_set *points = &work->points;
    char *names[SCARP_MAX_CHANNELS] = {0};
    const scarp_array indicators = allocate_answers(work, points->rows);
    const outcome result = indicators.data && name_columns(points, names)
                               ? write_indicators(work, &indicators, names)
                               : OUT_OF_MEMORY();
    for (int channel = 0; channel < LENGTH_OF(names); channel++) {
        free(names[channel]);
    }
    free(indicators.data);
    return result;
}
