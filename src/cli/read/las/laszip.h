/* LASzip, loaded when a file needs it. Linking it would put its folder on the library path, and a
 * conda folder also holds its own libgomp and libstdc++. */
#ifndef SCARP_READ_LASZIP_H
#define SCARP_READ_LASZIP_H

#ifdef __cplusplus
extern "C" {
#endif

#include "read/las/las.h"

/* Returns NULL, or why LASzip cannot be loaded. */
const char *laszip_load(void);

/* A position among the points of a file in memory. */
typedef struct laszip_cursor laszip_cursor;

typedef struct laszip_refusal {
    char text[160];
} laszip_refusal;

/* The compressed points end at `points_end`. Fields outside `fields`, a bit for each las_field, may
 * be left wrong. Returns NULL if LASzip refuses the file, and says why in `refusal`. */
laszip_cursor *laszip_cursor_open(span file, size_t points_end, const las_header *header,
                                  unsigned fields, laszip_refusal *refusal);
bool laszip_cursor_seek(laszip_cursor *cursor, uint64_t point);
bool laszip_cursor_next(laszip_cursor *cursor, las_point *point);
/* Whether compressed bytes are left. */
bool laszip_cursor_has_more(const laszip_cursor *cursor);
void laszip_cursor_close(laszip_cursor *cursor);

#ifdef __cplusplus
}
#endif

#endif
