/* scarp sample: the values at other points. */
#include <inttypes.h>
#include <stdlib.h>

#include "commands/commands.h"
#include "read/common/point_set.h"
#include "read/common/request.h"
#include "scarp.h"
#include "session/cost.h"
#include "session/geography.h"
#include "session/interpolate.h"
#include "session/outputs.h"
#include "session/precision.h"
#include "session/session.h"
#include "system/background.h"
#include "system/message.h"
#include "write/table.h"

static outcome answer(session *work, point_set *queries, scarp_array *values) {
    const point_set *points = &work->points;
    const read_request where = {.paths = &work->asked->at,
                                .path_count = 1,
                                .role = READ_POSITIONS,
                                .coords = work->asked->input.coords,
                                .missing = work->asked->input.missing,
                                .decimal_mark = work->asked->input.decimal_mark,
                                .nodes = points,
                                .keep_cells = true};
    TRY(session_read(work, where, queries));
    TRY(geography_match_queries(work, queries));
    char *const *names = NULL;
    TRY(outputs_name(work, &names));
    *values = allocate_answers(work, queries->rows, outputs_count(work));
    if (!values->data) {
        return OUT_OF_MEMORY();
    }
    work->gives_floats = values->type == SCARP_FLOAT32;
    work->as_text = true;
    work->options.expected_queries = queries->rows;
    cost_warn_if_slow(work);
    TRY(session_sort(work, points->coords, points->rows, 0));
    TRY(session_fit_noisy(work, points->values, points->sigmas, points->rows));
    TRY(session_evaluate_at(work, queries->coords, values));
    session_count_answers(work, values);
    session_enter(work, PHASE_WRITE);
    phrase_add(&work->done.product, "%" PRId64 " row%s", queries->rows,
               plural((double)queries->rows));
    TRY(background_finish());
    return table_write(&work->result, &queries->cells, values, names);
}

outcome command_sample(session *work) {
    TRY(session_open_table(work));
    TRY(geography_read_points(work, work->asked->input, false));
    point_set queries = {0};
    scarp_array values = {0};
    const outcome result = answer(work, &queries, &values);
    free(values.data);
    point_set_free(&queries);
    return result;
}
