/* Which points are kept: by class, return and place. */
#include <stdio.h>
#include <string.h>

#include "common/macros.h"
#include "common/span.h"
#include "read/common/report.h"
#include "read/common/request.h"
#include "read/las/las.h"
#include "text/encoding.h"
#include "text/number.h"

static bool parse_whole(span text, int most, int *whole) {
    double number;
    if (!parse_plain_number(text, &number) || !(number >= 0 && number <= most)) {
        return false;
    }
    *whole = (int)number;
    return *whole == number;
}

static bool allow_class(las_filter *filter, span name) {
    static const struct {
        const char *name;
        int first, last;
    } known[] = {{"unclassified", 0, 1},
                 {"ground", 2, 2},
                 {"vegetation", 3, 5},
                 {"low-vegetation", 3, 3},
                 {"medium-vegetation", 4, 4},
                 {"high-vegetation", 5, 5},
                 {"building", 6, 6},
                 {"water", 9, 9},
                 {"rail", 10, 10},
                 {"road", 11, 11},
                 {"bridge", 17, 17}};
    if (span_is_one_of(name, "noise")) {
        return filter->classes[LAS_LOW_NOISE] = filter->classes[LAS_HIGH_NOISE] = true;
    }
    int first = 0;
    bool found = parse_whole(name, LENGTH_OF(filter->classes) - 1, &first);
    int last = first;
    for (int i = 0; !found && i < LENGTH_OF(known); i++) {
        found = span_is_one_of(name, known[i].name);
        first = known[i].first;
        last = known[i].last;
    }
    for (int code = first; found && code <= last; code++) {
        filter->classes[code] = true;
    }
    return found;
}

/* Some writers leave both counts at zero, which stands for the only return. */
static bool allow_returns(las_filter *filter, span name) {
    const int limit = LENGTH_OF(filter->returns);
    const bool last = span_is_one_of(name, "last"), single = span_is_one_of(name, "single");
    int wanted = span_is_one_of(name, "first");
    if (!last && !single && !wanted && !(parse_whole(name, limit - 1, &wanted) && wanted)) {
        return false;
    }
    for (int number = 0; number < limit; number++) {
        for (int returns = 0; returns < limit; returns++) {
            filter->returns[number][returns] |= (last && number >= returns) ||
                                                (single && number <= 1 && returns <= 1) ||
                                                wanted == (number ? number : 1);
        }
    }
    return true;
}

/* Returns the first item that `allow` does not know, whose `begin` is NULL if there is none. */
static span allow_each(las_filter *filter, const char *list, bool (*allow)(las_filter *, span)) {
    span rest = list ? span_of(list) : (span){0};
    for (span item; span_next_item(&rest, ',', &item);) {
        if (!allow(filter, item)) {
            return item;
        }
    }
    return (span){0};
}

static const char *class_option(const read_request *request) {
    return request->class_option ? request->class_option : "--class";
}

static bool allow_classes(const reporter *report, las_filter *filter, const char *option,
                          const char *list) {
    const span unknown = allow_each(filter, list, allow_class);
    return !unknown.begin ||
           FAIL_USAGE(report,
                      "%s takes 0 to 255, unclassified, ground, vegetation, low-vegetation, "
                      "medium-vegetation, high-vegetation, building, water, rail, road, bridge or "
                      "noise, not '%s'",
                      option, excerpt_of(unknown).text);
}

bool las_make_filter(const reporter *report, las_filter *filter) {
    const bool nodes = report->request->role == READ_NODES;
    const read_request *request = nodes ? report->request : &(read_request){0};
    *filter = (las_filter){.drops_noise = nodes && !request->classes,
                           .keeps_withheld = !nodes,
                           .window = request->window};
    memset(filter->classes, !request->classes, sizeof filter->classes);
    memset(filter->returns, !request->returns, sizeof filter->returns);
    las_filter unwanted = {0};
    if (!allow_classes(report, filter, class_option(request), request->classes) ||
        !allow_classes(report, &unwanted, "--not-class", request->not_classes)) {
        return false;
    }
    for (int code = 0; code < LENGTH_OF(filter->classes); code++) {
        filter->classes[code] &= !unwanted.classes[code];
    }
    const span unknown = allow_each(filter, request->returns, allow_returns);
    return !unknown.begin ||
           FAIL_USAGE(report, "--returns takes first, last, single or 1 to 15, not '%s'",
                      excerpt_of(unknown).text);
}

bool las_fail_filtered(const reporter *report, int64_t count) {
    const read_request *request = report->request;
    const char *const options[][2] = {{class_option(request), request->classes},
                                      {"--not-class", request->not_classes},
                                      {"--returns", request->returns}};
    char causes[512] = "";
    for (int i = 0, length = 0; i < LENGTH_OF(options); i++) {
        if (options[i][1]) {
            length += snprintf(causes + length, sizeof causes - (size_t)length,
                               "fail %s %.100s, or ", options[i][0], options[i][1]);
        }
    }
    return FAIL(report, "no points are left: %lld %sare withheld or noise%s", (long long)count,
                causes, request->window ? ", or lie far from the grid" : "");
}
