#include <inttypes.h>
#include <math.h>
#include <string.h>

#include "core/arrays.h"
#include "core/choice.h"
#include "core/handles.h"
#include "core/options.h"
#include "core/sharp_constants.h"
#include "core/stretch/lines.h"

static scarp_status place(scarp_nodes *nodes, const scarp_array *positions, bool queued,
                          scarp_error *error) {
    const scarp_backend_table *table = nodes->table;
    nodes->placement++;
    queued = queued && table->nodes_queue_move;
    scarp_status status = queued ? table->nodes_queue_move(nodes->state, positions, error)
                                 : table->nodes_set(nodes->state, positions, &nodes->counts, error);
    nodes->placed = status == SCARP_OK;
    nodes->queued = queued && nodes->placed;
    nodes->rows = nodes->placed ? positions->rows : 0;
    if (!nodes->placed) {
        nodes->counts = (scarp_node_counts){0};
    }
    return status;
}

static scarp_status check_capacity(int64_t rows, int64_t capacity, scarp_error *error) {
    if (capacity < 0 || capacity > SCARP_MAX_POINTS) {
        return scarp_refuse(error, "capacity must be from 0 to %d, not %" PRId64, SCARP_MAX_POINTS,
                            capacity);
    }
    if (rows > (capacity ? capacity : SCARP_MAX_POINTS)) {
        return scarp_refuse(error, "positions has %" PRId64 " rows, past the %s of %" PRId64, rows,
                            capacity ? "capacity" : "limit",
                            capacity ? capacity : SCARP_MAX_POINTS);
    }
    return SCARP_OK;
}

/* Fewer nodes than a stencil holds barely determine sharp's polynomials, and dropouts may leave so
 * few of a few more. */
static void choose_precision(scarp_setup *setup, int64_t most_rows) {
    if (setup->options.method == SCARP_METHOD_SHARP &&
        most_rows < 3 * (int64_t)SCARP_SHARP_STENCIL_RANK(setup->dimensions)) {
        setup->options.precision = SCARP_PRECISION_DOUBLE;
    }
}

/* Nodes that can move get none: their targets are placed once, and a stretch that suits the first
 * positions could spoil the map of later ones. */
static scarp_status choose_stretch(scarp_nodes *draft, const scarp_array *positions,
                                   scarp_error *error) {
    const scarp_source source = {&draft->setup, positions,
                                 positions->memory == SCARP_DEVICE ? draft->table->sift
                                                                   : scarp_sift_host};
    double found[SCARP_MAX_DIMENSIONS] = {1};
    SCARP_TRY(draft->capacity ? SCARP_OK : scarp_find_stretch(&source, found, error));
    scarp_set_stretch(&draft->setup, found);
    return SCARP_OK;
}

static scarp_status create(const scarp_nodes *draft, const scarp_array *positions,
                           scarp_nodes **nodes, scarp_error *error) {
    scarp_nodes *made = scarp_allocate(&draft->setup, 1, sizeof *made);
    if (!made) {
        return scarp_fail_memory(error, "the nodes");
    }
    *made = *draft;
    const int64_t capacity = draft->capacity;
    scarp_status status = made->table->nodes_create(
        &made->setup, capacity ? capacity : positions->rows, capacity > 0, &made->state, error);
    if (status != SCARP_OK) {
        scarp_release(&draft->setup, made);
        return status;
    }
    status = place(made, positions, false, error);
    if (status != SCARP_OK) {
        scarp_nodes_destroy(made);
        return status;
    }
    *nodes = made;
    return SCARP_OK;
}

scarp_status scarp_nodes_create(const scarp_options *options, const scarp_array *positions,
                                int64_t capacity, scarp_nodes **nodes, scarp_error *error) {
    SCARP_REQUIRE(nodes, error);
    *nodes = NULL;
    SCARP_TRY(scarp_check_array("positions", positions, SCARP_ANY_COUNT, SCARP_ANY_COUNT, error));
    SCARP_TRY(check_capacity(positions->rows, capacity, error));
    scarp_nodes draft = {.capacity = capacity};
    int columns = positions->columns > INT32_MAX ? INT32_MAX : (int)positions->columns;
    SCARP_TRY(scarp_resolve_options(options, columns, &draft.setup, error));
    choose_precision(&draft.setup, capacity ? capacity : positions->rows);
    SCARP_TRY(scarp_choose_backend(&draft.setup, positions, &draft.table, error));
    SCARP_TRY(
        scarp_check_input(draft.table, "positions", positions, SCARP_ANY_COUNT, columns, error));

    const bool is_auto = isnan(draft.setup.options.stretch[0]);
    SCARP_TRY(is_auto ? choose_stretch(&draft, positions, error) : SCARP_OK);
    scarp_status status = create(&draft, positions, nodes, error);
    if (status == SCARP_INVALID_DATA && is_auto && draft.setup.stretch.applies) {
        /* It may be only the stretch that puts a stray out of range. */
        scarp_set_stretch(&draft.setup, NULL);
        status = create(&draft, positions, nodes, error);
    }
    if (status == SCARP_NEEDS_DOUBLE) {
        draft.setup.options.precision = SCARP_PRECISION_DOUBLE;
        status = create(&draft, positions, nodes, error);
    }
    return status;
}

static scarp_status move(scarp_nodes *nodes, const scarp_array *positions, bool queued,
                         scarp_error *error) {
    SCARP_REQUIRE(nodes, error);
    if (nodes->capacity == 0) {
        return scarp_refuse(error,
                            "these nodes stay put: create them with a capacity to move them");
    }
    SCARP_TRY(scarp_check_input(nodes->table, "positions", positions, SCARP_ANY_COUNT,
                                nodes->setup.dimensions, error));
    SCARP_TRY(check_capacity(positions->rows, nodes->capacity, error));
    return place(nodes, positions, queued, error);
}

scarp_status scarp_nodes_move(scarp_nodes *nodes, const scarp_array *positions,
                              scarp_error *error) {
    return move(nodes, positions, false, error);
}

scarp_status scarp_nodes_move_async(scarp_nodes *nodes, const scarp_array *positions,
                                    scarp_error *error) {
    return move(nodes, positions, true, error);
}

scarp_status scarp_nodes_use_stream(scarp_nodes *nodes, void *stream, scarp_error *error) {
    SCARP_REQUIRE(nodes, error);
    return nodes->table->use_stream ? nodes->table->use_stream(nodes->state, stream, error)
                                    : SCARP_OK;
}

scarp_status scarp_nodes_describe(const scarp_nodes *nodes, scarp_nodes_info *info,
                                  scarp_error *error) {
    SCARP_REQUIRE(nodes, error);
    SCARP_REQUIRE(info, error);
    SCARP_TRY(scarp_require_size(info->size, offsetof(scarp_nodes_info, stretch), error));
    scarp_node_counts counts = nodes->counts;
    SCARP_TRY(nodes->queued ? nodes->table->nodes_count(nodes->state, &counts, error) : SCARP_OK);
    info->nodes = counts.nodes;
    info->merged = counts.merged;
    info->skipped = counts.skipped;
    info->backend = nodes->setup.options.backend;
    if (info->size >= sizeof *info) {
        memcpy(info->stretch, nodes->setup.options.stretch, sizeof info->stretch);
    }
    return SCARP_OK;
}

void scarp_nodes_destroy(scarp_nodes *nodes) {
    if (nodes) {
        nodes->table->nodes_destroy(nodes->state);
        scarp_setup setup = nodes->setup;
        scarp_release(&setup, nodes);
    }
}
