/* The vote of linked channels, and that of labels: see docs/channels.md. Include the lanes first.
 */
#ifndef SCARP_MATH_JOINT_VOTE_H
#define SCARP_MATH_JOINT_VOTE_H

#include "core/coding.h"
#include "math/sharp_blend.h"
#include "math/value_frame.h"

/* ---- Linked channels. Each has a blend of its own, but for the second sweep ---- */

/* A part's share of a voter's squared doubt, whose sum goes to scarp_sharp_blend_vote_by. Every
 * part has the joint tolerance in its own unit. */
SCARP_MATH lanes scarp_part_doubt2(const scarp_sharp_blend *blend, scarp_sharp_ballot ballot) {
    const lanes doubt = scarp_sharp_doubt(blend, ballot);
    return doubt * doubt;
}

/* One part of one answer. Every part goes to each of these in turn:
 *
 *   scarp_hold_add      gives it in stored numbers, without the bridge's hold
 *   scarp_balance_add   gives it in the caller's unit, held and within the limits
 *   scarp_balanced */
typedef struct scarp_part_answer {
    double value;
    double anchor; /* the mean of the voters' own values */
} scarp_part_answer;

/* The bridge holds each part for itself. They take the mean of that along their way from the
 * anchor. Starts as 0. */
typedef struct scarp_hold {
    double taken, way; /* the share of the way is their ratio */
} scarp_hold;

SCARP_MATH scarp_part_answer scarp_hold_add(scarp_hold *hold, double gain, double held,
                                            double unheld, double anchor) {
    const double way = (unheld - anchor) * gain;
    hold->taken += way * (unheld - held) * gain;
    hold->way += way * way;
    const scarp_part_answer part = {unheld, anchor};
    return part;
}

/* What the limits do to the parts' sum. Starts as 0. */
typedef struct scarp_balance {
    double cut, drift; /* the sum before the limits, less that after and less the anchors' */
    double beyond;     /* how far the anchors were past the limits */
    double fall, rise; /* the room between the parts and their anchors */
} scarp_balance;

/* `type` is the answer's. */
SCARP_MATH scarp_part_answer scarp_balance_add(scarp_balance *balance,
                                               const scarp_value_frame *frame,
                                               const scarp_hold *hold, scarp_part_answer stored,
                                               scarp_type type) {
    const double low = scarp_least_answer(frame->low, type),
                 high = -scarp_least_answer(-frame->high, type);
    const double back =
        hold->taken > 0 ? fmin(hold->taken / hold->way, 1.0) * (stored.value - stored.anchor) : 0;
    const double value = scarp_value_restored(frame, stored.value - back, -DBL_MAX, DBL_MAX);
    const double anchor = scarp_value_restored(frame, stored.anchor, -DBL_MAX, DBL_MAX);
    const scarp_part_answer part = {value < low    ? low
                                    : value > high ? high
                                                   : value,
                                    fmin(fmax(anchor, low), high)};
    balance->cut += value - part.value;
    balance->drift += value - part.anchor;
    balance->beyond += fabs(anchor - part.anchor);
    balance->fall += fmax(part.value - part.anchor, 0.0);
    balance->rise += fmax(part.anchor - part.value, 0.0);
    return part;
}

/* Fractions have no drift, so they make up all that is cut. */
SCARP_MATH double scarp_balanced(const scarp_balance *balance, scarp_part_answer part) {
    const bool rises = balance->cut > 0;
    const double due =
        fabs(balance->cut) - SCARP_SHARP_BALANCE_DOUBT * (fabs(balance->drift) + balance->beyond);
    if (!(due > 0 && (rises ? part.anchor > part.value : part.anchor < part.value))) {
        return part.value;
    }
    const double moved =
        part.value + due / (rises ? balance->rise : balance->fall) * (part.anchor - part.value);
    return rises ? fmin(moved, part.anchor) : fmax(moved, part.anchor);
}

/* Within round-off below the period it is 0. */
SCARP_MATH double scarp_direction(double cosine, double sine, double period, scarp_type type) {
    const double turns = atan2(sine, cosine) / SCARP_TURN;
    const double round_off = SCARP_DOUBLE && type == SCARP_FLOAT64 ? 0x1p-44 : 0x1p-22;
    return (turns < -round_off ? turns + 1 : turns <= 0 ? 0 : turns) * period;
}

/* ---- Labels. Each sweep weighs the least label that has not been weighed ----
 *
 *   poll = scarp_poll_begin()
 *   do: scarp_poll_add every ballot; while scarp_poll_advance is positive */

typedef struct scarp_tally {
    lanes label, weight;
    lanes first; /* the place of its first voter, which settles a tie whatever the labels are */
} scarp_tally;

typedef struct scarp_poll {
    scarp_tally present, best;
    lanes done, last; /* the highest label that has been weighed, and the highest of all */
    lanes place;
} scarp_poll;

SCARP_MATH scarp_poll scarp_poll_begin(void) {
    const scarp_tally none = {lanes_of(REAL_MAX), lanes_of(0), lanes_of(0)};
    scarp_poll poll = {none, none, lanes_of(-REAL_MAX), lanes_of(-REAL_MAX), lanes_of(0)};
    poll.best.label = lanes_of((real)NAN);
    return poll;
}

SCARP_MATH void scarp_poll_add(scarp_poll *poll, scarp_sharp_ballot ballot) {
    scarp_tally *tally = &poll->present;
    const lanes given = lanes_select(ballot.weight > lanes_of(0), ballot.opinion, poll->done);
    const lanes label = lanes_select(given > poll->done, given, lanes_of((real)INFINITY));
    tally->weight = lanes_select(label < tally->label, lanes_of(0), tally->weight);
    tally->first = lanes_select(label < tally->label, poll->place, tally->first);
    tally->label = lanes_min(label, tally->label);
    tally->weight += lanes_select(label == tally->label, ballot.weight, lanes_of(0));
    poll->last = lanes_max(poll->last, given);
    poll->place += (real)1;
}

SCARP_MATH lanes scarp_poll_advance(scarp_poll *poll) {
    const scarp_tally tally = poll->present;
    scarp_tally *best = &poll->best;
    const lanes lead = lanes_select(tally.weight == best->weight, best->first - tally.first,
                                    tally.weight - best->weight);
    best->label = lanes_select(lead > lanes_of(0), tally.label, best->label);
    best->first = lanes_select(lead > lanes_of(0), tally.first, best->first);
    best->weight = lanes_max(best->weight, tally.weight);
    poll->done = tally.label;
    poll->present = scarp_poll_begin().present;
    poll->place = lanes_of(0);
    return lanes_select(poll->last > poll->done, lanes_of(1), lanes_of(0));
}

#endif
