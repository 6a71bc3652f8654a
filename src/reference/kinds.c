#include "reference/kinds.h"

#include "core/sharp_constants.h"

double scarp_ref_reading(const scarp_coding *coding, const scarp_array *values, int64_t row,
                         int channel) {
    const double reading = scarp_array_get(values, row, scarp_column_of(coding, channel));
    if (!isfinite(reading)) {
        return reading;
    }
    for (int i = 0; i < coding->linked_count; i++) {
        if (!isfinite(scarp_array_get(values, row, coding->linked[i]))) {
            return NAN;
        }
    }
    if (coding->kind == SCARP_ANGLE) {
        const double radians = remainder(reading, coding->period) / coding->period * SCARP_TURN;
        return coding->sine_of < 0 ? cos(radians) : sin(radians);
    }
    return coding->kind == SCARP_LOG ? log(reading) : reading;
}

double scarp_ref_majority(const scarp_array *values, int channel, const int64_t *rows,
                          int64_t count) {
    for (int64_t i = 0; i < count; i++) {
        const double label = scarp_array_get(values, rows[i], channel);
        int64_t lead = 0;
        for (int64_t j = 0; j < count; j++) {
            const double other = scarp_array_get(values, rows[j], channel);
            lead += !isfinite(other) ? 0 : other == label ? 1 : -1;
        }
        if (lead > 0) {
            return label;
        }
    }
    return NAN;
}

static double direction(double cosine, double sine, double period, scarp_type type) {
    const double turns = fmod(1 + atan2(sine, cosine) / SCARP_TURN, 1);
    return 1 - turns < (type == SCARP_FLOAT32 ? 0x1p-22 : 0x1p-44) ? 0 : turns * period;
}

static double limited(const scarp_ref_samples *part, double value) {
    return value < part->limits.low    ? part->limits.low
           : value > part->limits.high ? part->limits.high
                                       : value;
}

static double in_callers_unit(const scarp_ref_samples *part, double value) {
    return part->coding.kind == SCARP_LOG ? exp(value) : value;
}

void scarp_ref_write_linked(const scarp_ref_samples *samples, const double *x,
                            const scarp_outputs *outputs, int64_t row) {
    double value[SCARP_MAX_LINKED] = {0}, anchor[SCARP_MAX_LINKED] = {0};
    scarp_ref_answers answers[SCARP_MAX_LINKED];
    double taken = 0, way2 = 0, cut = 0, drift = 0, beyond = 0, room = 0;
    for (int c = 0; c < samples->part_count; c++) {
        const scarp_ref_samples *part = samples->parts[c];
        answers[c] = x ? scarp_ref_answer(part, x, outputs) : scarp_ref_no_answers();
        anchor[c] = isnan(answers[c].value) ? NAN : scarp_ref_anchor(part, x);
        const double unheld = answers[c].unheld * part->scale,
                     way = unheld - anchor[c] * part->scale;
        taken += way * (unheld - answers[c].value * part->scale);
        way2 += way * way;
    }
    const double held = taken > 0 ? fmin(taken / way2, 1) : 0;
    for (int c = 0; c < samples->part_count; c++) {
        const scarp_ref_samples *part = samples->parts[c];
        const double unlimited =
            in_callers_unit(part, (1 - held) * answers[c].unheld + held * anchor[c]);
        const double mean = in_callers_unit(part, anchor[c]);
        value[c] = limited(part, unlimited);
        anchor[c] = limited(part, mean);
        beyond += fabs(mean - anchor[c]);
        cut += unlimited - value[c];
        drift += unlimited - anchor[c];
    }
    if (samples->coding.kind == SCARP_ANGLE) {
        scarp_array_set(
            outputs->value, row, samples->column,
            direction(value[0], value[1], samples->coding.period, outputs->value->type));
        return;
    }
    const double sign = copysign(1, cut),
                 due = fabs(cut) - SCARP_SHARP_BALANCE_DOUBT * (fabs(drift) + beyond);
    for (int c = 0; c < samples->part_count; c++) {
        room += fmax(sign * (anchor[c] - value[c]), 0);
    }
    for (int c = 0; c < samples->part_count; c++) {
        if (due > 0 && sign * (anchor[c] - value[c]) > 0) {
            value[c] += fmin(due / room, 1) * (anchor[c] - value[c]);
        }
        answers[c].value = value[c];
        scarp_ref_write(outputs, samples->setup->dimensions, row, samples->parts[c]->column,
                        samples->parts[c]->limits, answers[c]);
    }
}
