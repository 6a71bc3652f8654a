#ifndef SCARP_COMMON_MACROS_H
#define SCARP_COMMON_MACROS_H

#define LENGTH_OF(array) ((int)(sizeof(array) / sizeof *(array)))
#define PRINTF_LIKE(text, first) __attribute__((format(printf, text, first)))

#endif
