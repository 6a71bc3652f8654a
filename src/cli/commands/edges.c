/* scarp edges: the nodes, with their smoothness indicators, and what smoothing made of them. */
#include <inttypes.h>
#include <stdlib.h>

#include "commands/commands.h"
#include "common/macros.h"
#include "read/common/point_set.h"
#include "read/common/request.h"
#include "scarp.h"
#include "session/cost.h"
#include "session/geography.h"
#include "session/interpolate.h"
#include "session/precision.h"
#include "session/session.h"
#include "system/background.h"
#include "system/message.h"
#include "write/table.h"

static const char *const headings[] = {"indicator", "smoothed", "outlier"};

/* With several channels, each heading is followed by each one's name. */
static bool name_columns(const point_set *points, char **names, int count) {
    const bool several = points->channels > 1;
    bool named = names != NULL;
    for (int i = 0; named && i < count; i++) {
        phrase heading = {""};
        phrase_add(&heading, "%s%s", headings[i / points->channels], several ? "_" : "");
        names[i] =
            joined_text(heading.text, several ? points->value_names[i % points->channels] : "");
        named = names[i] != NULL;
    }
    return named;
}

static outcome write_columns(session *work, const scarp_array *table, char *const *names) {
    const point_set *points = &work->points;
    cost_warn_if_slow(work);
    TRY(session_sort(work, points->coords, points->rows, 0));
    TRY(session_fit_noisy(work, points->values, points->sigmas, points->rows));
    scarp_array parts[LENGTH_OF(headings)] = {{0}};
    for (int i = 0; i * points->channels < table->columns; i++) {
        parts[i] = *table;
        parts[i].columns = points->channels;
        parts[i].data = (char *)table->data + table->column_stride * i * points->channels;
    }
    TRY_LIBRARY(scarp_field_indicators, work->field, &parts[0]);
    if (parts[1].data) {
        TRY_LIBRARY(scarp_field_readings, work->field, &parts[1], &parts[2]);
    }
    session_enter(work, PHASE_WRITE);
    phrase_add(&work->done.product, "%" PRId64 " row%s", points->rows,
               plural((double)points->rows));
    TRY(background_finish());
    return table_write(&work->result, &points->cells, table, names);
}

outcome command_edges(session *work) {
    TRY(session_open_table(work));
    read_request request = work->asked->input;
    request.keep_cells = true;
    TRY(geography_read_points(work, request, false));
    const point_set *points = &work->points;
    const int count = points->channels * (work->channel.noise != 0 ? LENGTH_OF(headings) : 1);
    char **names = calloc((size_t)count + 1, sizeof *names);
    const scarp_array table = allocate_answers(work, points->rows, count);
    const outcome result = table.data && name_columns(points, names, count)
                               ? write_columns(work, &table, names)
                               : OUT_OF_MEMORY();
    name_list_free(names);
    free(table.data);
    return result;
}
