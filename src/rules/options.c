#include "rules/options.h"

#include <float.h>
#include <limits.h>
#include <math.h>

#include "enumerations.inc"
#include "scarp.h"

#define MAX_POWER 64
#define MAX_THREADS 1024

#define MEMBER(name_, kind_)                                                                       \
    .name = #name_, .offset = offsetof(scarp_options, name_), .kind = SCARP_KIND_##kind_
#define HELP(group_, argument_, help_) .group = (group_), .argument = (argument_), .help = (help_)

const scarp_option scarp_option_table[] = {
    {MEMBER(method, CHOICE), .choices = scarp_method_names,
     HELP("Method", "NAME", "how values are blended (default: sharp)")},
    {MEMBER(weight, CHOICE), .choices = scarp_weight_names,
     HELP("Method", "NAME", "the radial weight (default: auto, the method's own)")},
    {MEMBER(radius, LENGTH), .most = INFINITY, .zero_is_auto = true,
     HELP("Method", "R",
          "a fixed support, or inf for a global weight (default: follows the local spacing)")},
    {MEMBER(shape, LENGTH), .zero_is_auto = true,
     HELP("Method", "L", "a global weight's length (default: the median spacing)")},
    {MEMBER(power, EXPONENT), .initial = 2, .most = MAX_POWER,
     HELP("Method", "P", "the power of the inverse weight (default: 2)")},
    {MEMBER(stencil_radius, LENGTH), .zero_is_auto = true,
     HELP("Method", "D",
          "the radius of the neighbours that a node is fitted on (default: a finite --radius, else "
          "local)")},
    {MEMBER(epsilon, NUMBER), .most = DBL_MAX, .zero_is_auto = true,
     HELP("Method", "E", "the indicator's floor, absolute (default: relative to the data)")},
    {MEMBER(indicator_power, EXPONENT), .initial = 1, .most = MAX_POWER,
     HELP("Method", "S", "s in the weight's divisor (epsilon + indicator^s)^t (default: 1)")},
    {MEMBER(weno_power, NUMBER), .initial = 4, .most = MAX_POWER,
     HELP("Method", "T", "t in that divisor (default: 4)")},
    {MEMBER(max_distance, DISTANCE), .initial = INFINITY,
     HELP("Method", "D", "give no answer farther than this from every node (default: no limit)")},
    {MEMBER(precision, CHOICE), .choices = scarp_precision_names,
     HELP("Computing", "NAME", "the working precision (default: single)")},
    {MEMBER(backend, CHOICE), .choices = scarp_backend_names,
     HELP("Computing", "NAME", "where the work is done; cuda never falls back (default: auto)")},
    {MEMBER(threads, INT), .most = MAX_THREADS, .zero_is_auto = true,
     HELP("Computing", "N", "CPU threads (default: OMP_NUM_THREADS, else all)")},
    {MEMBER(spread, NUMBER), .most = DBL_MAX, .zero_is_auto = true},
    {MEMBER(scale, PER_AXIS), .initial = 1},
    {MEMBER(lonlat, FLAG)},
    {MEMBER(device, INT), .most = INT_MAX},
    {MEMBER(stream, POINTER)},
    {MEMBER(expected_queries, INT64), .most = INFINITY},
    {MEMBER(context, POINTER)},
    {MEMBER(warn, POINTER)},
    {MEMBER(progress, POINTER)},
    {MEMBER(allocate, POINTER)},
    {MEMBER(release, POINTER)},
    {MEMBER(stretch, VECTOR)},
    {0}};

const scarp_channel_option scarp_channel_option_table[] = {
    {"smooth", "auto|SIGMA|COLUMN",
     "the readings are noisy: by an amount found from them, by this standard deviation, or by one "
     "for each row; wild readings are discounted",
     SCARP_NUMBER},
    {"limits", "LOW,HIGH",
     "keep results within these; -inf,inf lifts them (default: those that the readings imply, such "
     "as 0 where none is negative)",
     SCARP_NUMBER},
    {"linked", NULL,
     "the channels are parts of one thing, such as a vector or a colour, and change sides together",
     SCARP_NUMBER},
    {"angle", "PERIOD", "the values are directions; results are from 0 to PERIOD, such as 360",
     SCARP_ANGLE},
    {"log", NULL, "interpolate the logarithm; every reading must be above 0", SCARP_LOG},
    {"labels", NULL,
     "the values are class codes, and every result is one of them (default: for LAS "
     "classification)",
     SCARP_LABEL},
    {0}};

const char *const scarp_output_names[] = {"error", "gradient", NULL};
