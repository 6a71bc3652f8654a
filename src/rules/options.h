/* Each member of scarp_options, declared once. The library takes its defaults and checks from
 * here, the command its options and their help, and Python its keywords and the struct's layout. */
#ifndef SCARP_RULES_OPTIONS_H
#define SCARP_RULES_OPTIONS_H

#include <stdbool.h>
#include <stddef.h>

#include "scarp.h"

typedef enum scarp_option_kind {
    SCARP_KIND_CHOICE,   /* an enumeration, named by `choices` */
    SCARP_KIND_FLAG,     /* int: zero or not */
    SCARP_KIND_INT,      /* int, from 0 to `most` */
    SCARP_KIND_INT64,    /* int64_t, from 0 to `most` */
    SCARP_KIND_NUMBER,   /* double, from 0 to `most` */
    SCARP_KIND_EXPONENT, /* double, above 0 and up to `most` */
    SCARP_KIND_LENGTH,   /* double: 0, or a length that floats can hold; infinite if `most` is */
    SCARP_KIND_DISTANCE, /* double: any length, infinity too */
    SCARP_KIND_PER_AXIS, /* a double for each axis, positive and finite */
    SCARP_KIND_POINTER,
    SCARP_KIND_VECTOR /* a double for each axis, all 0 to start with */
} scarp_option_kind;

typedef struct scarp_option {
    const char *name; /* the member's and Python's; the command has - for _ */
    size_t offset;
    scarp_option_kind kind;
    double initial, most; /* a member that is no double starts as 0 */
    bool zero_is_auto;    /* so the command and Python, which have a way to say so, refuse 0 */
    const char *const *choices; /* ended by NULL */

    /* For the command, which leaves out an option that has no `help`. */
    const char *group, *argument, *help;
} scarp_option;

extern const scarp_option scarp_option_table[]; /* ended by an entry with no name */

/* What the command and Python set in scarp_channel_options. */
typedef struct scarp_channel_option {
    const char *name, *argument, *help;
    scarp_kind kind; /* that it gives the values; at most one option may do so */
} scarp_channel_option;

extern const scarp_channel_option scarp_channel_option_table[]; /* ended likewise */

/* What can be evaluated beside the value, ended by NULL. */
extern const char *const scarp_output_names[];

/* The names of each enumeration of scarp.h, in lower case, in order, and ended by NULL. */
extern const char *const scarp_method_names[], *const scarp_weight_names[],
                                                   *const scarp_precision_names[],
                                                       *const scarp_backend_names[],
                                                           *const scarp_registration_names[];

#endif
