#include "support.h"

/* Outputs start as this, so that an entry left unwritten is noticed. */
static const double UNWRITTEN = -7e300;

scarp_error last_error;

void check_status(scarp_status status, scarp_status expected, const char *word, const char *file,
                  int line) {
    if (status != expected || !strstr(last_error.message, word)) {
        complain(file, line, "status %d and \"%s\"; expected status %d and \"%s\"", status,
                 last_error.message, expected, word);
    }
    last_error.message[0] = '\0';
    if (status != SCARP_OK && expected == SCARP_OK) {
        fail();
    }
}

fitted fit(const scarp_options *options, table nodes, table values) {
    fitted made = {.channels = values.columns};
    assert_ok(scarp_nodes_create(options, array_of(nodes), 0, &made.nodes, &last_error));
    assert_ok(scarp_field_create(made.nodes, values.columns, &made.field, &last_error));
    assert_ok(scarp_field_fit(made.field, array_of_values(values), &last_error));
    return made;
}

void fitted_destroy(fitted made) {
    scarp_field_destroy(made.field);
    scarp_nodes_destroy(made.nodes);
}

table evaluate(fitted made, const scarp_targets *targets, int64_t rows) {
    table out = table_filled(rows, made.channels, UNWRITTEN);
    assert_ok(scarp_field_evaluate(made.field, targets, array_of(out), &last_error));
    return out;
}

table interpolate(const scarp_options *options, table nodes, table values, table queries) {
    table out = table_filled(queries.rows, values.columns, UNWRITTEN);
    assert_ok(scarp_interpolate(options, array_of(nodes), array_of_values(values),
                                array_of(queries), array_of(out), &last_error));
    return out;
}

table reference_for(const scarp_options *options, table nodes, table values, table queries) {
    scarp_options plain = *options;
    plain.backend = SCARP_BACKEND_REFERENCE;
    return interpolate(&plain, nodes, values, queries);
}

table interpolate_grid(const scarp_options *options, table nodes, table values,
                       const scarp_grid *grid) {
    fitted made = fit(options, nodes, values);
    scarp_targets *targets = NULL;
    assert_ok(scarp_targets_from_grid(made.nodes, grid, &targets, &last_error));
    table out = evaluate(made, targets, points_of_grid(grid).rows);
    scarp_targets_destroy(targets);
    fitted_destroy(made);
    return out;
}

table indicators_of(const scarp_options *options, table nodes, table values) {
    fitted made = fit(options, nodes, values);
    table out = table_filled(values.rows, values.columns, UNWRITTEN);
    assert_ok(scarp_field_indicators(made.field, array_of(out), &last_error));
    fitted_destroy(made);
    return out;
}

scarp_field_info info_of(const scarp_options *options, table nodes, table values) {
    fitted made = fit(options, nodes, values);
    scarp_field_info info = {.size = sizeof info};
    assert_ok(scarp_field_describe(made.field, 0, &info, &last_error));
    fitted_destroy(made);
    return info;
}
