#include "session/channels.h"

#include <math.h>
#include <string.h>

#include "options/parse.h"

int channels_find_classes(const session *work) {
    const point_set *points = &work->points;
    const settings *asked = work->asked;
    const bool is_open = points->lidar && points->values && !asked->channel.kind &&
                         asked->library.method == SCARP_METHOD_SHARP &&
                         asked->command != COMMAND_EDGES && settings_keep_kind(asked, SCARP_LABEL);
    for (int c = 0; is_open && c < points->channels; c++) {
        if (strcmp(points->value_names[c], "classification") == 0) {
            return c;
        }
    }
    return -1;
}

outcome channels_configure(const session *work) {
    TRY_LIBRARY(scarp_field_configure, work->field, SCARP_ALL_CHANNELS, &work->channel);
    const int classes = channels_find_classes(work);
    if (classes >= 0) {
        scarp_channel_options labels;
        scarp_channel_options_init(&labels, sizeof labels);
        labels.kind = SCARP_LABEL;
        TRY_LIBRARY(scarp_field_configure, work->field, classes, &labels);
    }
    return DONE;
}

static const char *objection(scarp_kind kind, double value, const double *sigma) {
    if (kind == SCARP_LOG && value <= 0) {
        return "--log needs readings above 0";
    }
    if (kind == SCARP_LABEL && (value != floor(value) || fabs(value) > SCARP_MAX_LABEL)) {
        return "--labels needs whole numbers of at most 16777216";
    }
    return sigma && !(*sigma >= 0) ? "--smooth needs a standard deviation of 0 or more" : NULL;
}

bool channels_accept(const session *work, const double *places, const double *values,
                     const double *sigmas, int64_t rows, phrase *why_not) {
    const point_set *points = &work->points;
    const scarp_kind kind = work->channel.kind;
    for (int64_t i = 0; (kind || sigmas) && i < rows * points->channels; i++) {
        const int64_t row = i / points->channels;
        const char *rule =
            isfinite(values[i]) ? objection(kind, values[i], sigmas ? sigmas + row : NULL) : NULL;
        if (rule) {
            const bool of_value = !sigmas || objection(kind, values[i], NULL);
            const double number = of_value ? values[i] : sigmas[row];
            phrase_add(why_not, "%s, but %.40s is ", rule,
                       !of_value        ? work->asked->input.sigma
                       : points->values ? points->value_names[i % points->channels]
                                        : "the reading");
            phrase_add(why_not, isnan(number) ? "missing" : "%.10g", number);
            for (int axis = 0; axis < points->dimensions; axis++) {
                phrase_add(why_not, "%s %.10g", axis ? "," : " at",
                           places[row * points->dimensions + axis]);
            }
            return false;
        }
    }
    return true;
}

outcome channels_count_noise(session *work) {
    noise_summary *found = &work->done.noise;
    for (int c = 0; c < work->points.channels; c++) {
        scarp_field_info info = {.size = sizeof info};
        TRY_LIBRARY(scarp_field_describe, work->field, c, &info);
        found->discounted += info.discounted;
        if (info.present) {
            found->sigma[c] += (info.noise - found->sigma[c]) / (double)++found->frames[c];
        }
    }
    return DONE;
}
