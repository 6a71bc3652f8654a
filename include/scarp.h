/* Scarp: edge-preserving interpolation of scattered samples.
 *
 * scarp_interpolate() does a whole job in one call. Repeated work uses three handles:
 *
 *   scarp_nodes    where the samples are   sorted once
 *   scarp_targets  where answers are due   prepared once
 *   scarp_field    the samples' values     fitted per frame, with no sort and no allocation
 *
 * Targets and fields belong to the nodes they were made from, and are destroyed before them.
 * Calls that take a const handle may run on many threads at once; any other call needs its
 * handle to itself. The library never prints, exits or aborts, and keeps no pointer to a
 * caller's array, except in queued GPU work. docs/method.md defines what is computed. */
#ifndef SCARP_H
#define SCARP_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

#if defined(__GNUC__)
#define SCARP_API __attribute__((visibility("default")))
#else
#define SCARP_API
#endif

#define SCARP_VERSION "0.1.0"
#define SCARP_MAX_DIMENSIONS 8
#define SCARP_MAX_CHANNELS 4096
#define SCARP_MAX_LINKED 32
#define SCARP_MAX_LABEL 16777216    /* magnitude: up to here a float holds every whole number */
#define SCARP_MAX_POINTS 2000000000 /* rows of nodes, or of scattered targets, in one handle */
#define SCARP_MAX_COORDINATE 1e36   /* magnitude, after scaling and stretching */

/* The version of the library that is running. */
SCARP_API const char *scarp_version(void);

/* ---- Errors ---- */

typedef enum scarp_status {
    SCARP_OK = 0,
    SCARP_INVALID_ARGUMENT = 1, /* an option, a shape or the order of calls */
    SCARP_INVALID_DATA = 2,     /* the contents of an array */
    SCARP_OUT_OF_MEMORY = 3,
    SCARP_BACKEND_UNAVAILABLE = 4,
    SCARP_BACKEND_FAILED = 5,
    SCARP_CANCELLED = 6,
    SCARP_NEEDS_DOUBLE = 7 /* values, or positions in a move on a GPU: use SCARP_PRECISION_DOUBLE */
} scarp_status;

/* A call that fails says why here. Every `error` argument may be NULL. */
typedef struct scarp_error {
    char message[256];
} scarp_error;

/* ---- Arrays ---- */

typedef enum scarp_type { SCARP_FLOAT32 = 0, SCARP_FLOAT64 = 1 } scarp_type;
typedef enum scarp_memory { SCARP_HOST = 0, SCARP_DEVICE = 1 } scarp_memory;

/* A table of numbers: a row per point, and a column per coordinate or channel. Strides are in
 * bytes, may be negative, and like `data` are multiples of the element's size. The type is
 * independent of the working precision. Only outputs are written to. */
typedef struct scarp_array {
    void *data;
    scarp_type type;
    scarp_memory memory;
    int64_t rows, columns;
    int64_t row_stride, column_stride;
} scarp_array;

/* Describes packed rows in host memory. Set `memory` afterwards for a device pointer. */
SCARP_API scarp_array scarp_array_of(const void *data, scarp_type type, int64_t rows,
                                     int64_t columns);

/* ---- Options ---- */

typedef enum scarp_method {
    SCARP_METHOD_SHARP = 0,
    SCARP_METHOD_WENO = 1,
    SCARP_METHOD_SHEPARD = 2
} scarp_method;

typedef enum scarp_weight {
    SCARP_WEIGHT_AUTO = 0, /* the method's own */
    SCARP_WEIGHT_WENDLAND2 = 1,
    SCARP_WEIGHT_WENDLAND4 = 2,
    SCARP_WEIGHT_GAUSSIAN = 3,
    SCARP_WEIGHT_MATERN = 4,
    SCARP_WEIGHT_INVERSE = 5,
    SCARP_WEIGHT_IMQ = 6
} scarp_weight;

typedef enum scarp_precision {
    SCARP_PRECISION_SINGLE = 0,
    SCARP_PRECISION_DOUBLE = 1
} scarp_precision;

typedef enum scarp_backend {
    SCARP_BACKEND_AUTO = 0, /* CUDA for device arrays and large jobs if it works, else the CPU */
    SCARP_BACKEND_CUDA = 1, /* never falls back */
    SCARP_BACKEND_CPU = 2,
    SCARP_BACKEND_REFERENCE = 3 /* all pairs, always in double: for checking, not for speed */
} scarp_backend;

/* Start from scarp_options_init(), which sets the defaults given here. */
typedef struct scarp_options {
    size_t size; /* of this struct as the caller compiled it, so that it can grow */

    scarp_method method;       /* sharp */
    scarp_weight weight;       /* auto */
    scarp_precision precision; /* single; sharp takes double for under 3 stencils of rows */
    scarp_backend backend;     /* auto */

    double radius;          /* 0: follows the local spacing. INFINITY: a global weight */
    double stencil_radius;  /* 0: a finite `radius` if there is one, else local */
    double shape;           /* a global weight's length. 0: the median spacing */
    double power;           /* of the inverse weight: 2 */
    double epsilon;         /* absolute. 0: relative to `spread`, or else local */
    double indicator_power; /* s: 1 */
    double weno_power;      /* t: 4 */
    double spread;          /* of the values, for weno's epsilon: 0 */
    double max_distance;    /* no answer farther than this from every node: INFINITY */
    double scale[SCARP_MAX_DIMENSIONS]; /* multiplies each axis before distances are taken: 1 */
    int lonlat; /* nonzero: positions are longitude and latitude in degrees, lengths metres */

    int threads;              /* at most. 0: OpenMP's default */
    int device;               /* the CUDA device: 0 */
    void *stream;             /* a cudaStream_t for all GPU work. NULL: the default stream */
    int64_t expected_queries; /* over the nodes' life; lets `auto` judge the job's size: 0 */

    /* Callbacks run on the calling thread and receive `context`. Each may be NULL. */
    void *context;
    void (*warn)(void *context, const char *message);
    int (*progress)(void *context, double fraction); /* of this call; nonzero cancels it */
    void *(*allocate)(void *context, size_t bytes);  /* host memory, aligned as by malloc */
    void (*release)(void *context, void *block);     /* give both or neither */

    /* For sharp: distances along this vector are multiplied by its length, after `scale`. It has a
     * component for each axis, or with `lonlat` three: towards (0, 0), (90, 0) and the north pole.
     * `max_distance` is not stretched. These first components, with the rest 0, mean:
     *   1:   none.
     *   NaN: the one that evens out fixed nodes on parallel lines; none for any others.
     *   0:   the default, which is as NaN, but none if `scale` or a radius is given. */
    double stretch[SCARP_MAX_DIMENSIONS];
} scarp_options;

/* Call as scarp_options_init(&options, sizeof options). */
SCARP_API void scarp_options_init(scarp_options *options, size_t size);

/* Judges the options for points with this many coordinates, before any data is read. */
SCARP_API scarp_status scarp_options_check(const scarp_options *options, int dimensions,
                                           scarp_error *error);

/* ---- Back ends ---- */

/* Writes what the back end runs on to `description` (at most `size` bytes with the terminator),
 * or returns SCARP_BACKEND_UNAVAILABLE with the reason. `device` matters only for CUDA. */
SCARP_API scarp_status scarp_backend_describe(scarp_backend backend, int device, char *description,
                                              size_t size, scarp_error *error);

/* The CUDA back end keeps the memory of destroyed handles for later jobs, up to an eighth of each
 * GPU's. This gives it back, and may wait for the whole GPU. Live handles are not affected. */
SCARP_API void scarp_release_cache(void);

/* ---- Grids ---- */

/* Sample (i0, i1, ...) lies at origin[a] + i_a * step[a] on each axis a, and is row
 * i0 + size[0] * (i1 + size[1] * ...) of an output. Steps may be negative. */
typedef struct scarp_grid {
    int dimensions;
    int64_t size[SCARP_MAX_DIMENSIONS];
    double origin[SCARP_MAX_DIMENSIONS];
    double step[SCARP_MAX_DIMENSIONS];
} scarp_grid;

typedef enum scarp_registration {
    SCARP_REGISTRATION_CELL = 0, /* the bounds are the outer edges of the cells */
    SCARP_REGISTRATION_NODE = 1  /* the bounds are the outermost samples */
} scarp_registration;

/* Lays a north-up grid (axis 1 descends) over `bounds`: all minima, then all maxima.
 * Give `size` or `resolution`, one entry per axis, and NULL for the other. With neither, the
 * cells are square and number about `cells`. A resolution is kept exactly: where it does not
 * divide the extent, round-off aside, the grid grows past the maximum. */
SCARP_API scarp_status scarp_grid_from_bounds(int dimensions, const double *bounds,
                                              const int64_t *size, const double *resolution,
                                              int64_t cells, scarp_registration registration,
                                              scarp_grid *grid, scarp_error *error);

/* ---- Nodes ---- */

typedef struct scarp_nodes scarp_nodes;

/* Copies and sorts `positions` (a row per node, 1 to 8 columns), and fixes the options (NULL for
 * the defaults) of all that is made from them. Rows at one position are merged into their mean;
 * a row with a NaN or infinite coordinate is skipped. `capacity` is 0 for nodes that stay put,
 * or else the most rows that scarp_nodes_move() will be given. */
SCARP_API scarp_status scarp_nodes_create(const scarp_options *options,
                                          const scarp_array *positions, int64_t capacity,
                                          scarp_nodes **nodes, scarp_error *error);

/* Replaces the positions without allocating. Targets stay valid; fields must be fitted again.
 * After a failure other than SCARP_INVALID_ARGUMENT the nodes are empty until a move succeeds. */
SCARP_API scarp_status scarp_nodes_move(scarp_nodes *nodes, const scarp_array *positions,
                                        scarp_error *error);

/* The same move, but on the GPU it is only queued: with a device array it never waits, and can be
 * captured in a CUDA graph. A position out of range leaves the nodes empty, so that every answer is
 * NaN until a move succeeds. Its SCARP_INVALID_DATA comes from the next call that describes the
 * nodes or a field, writes indicators, or evaluates into a host array. */
SCARP_API scarp_status scarp_nodes_move_async(scarp_nodes *nodes, const scarp_array *positions,
                                              scarp_error *error);

/* Queues later GPU work on `stream`, behind what is queued already. The old stream is not touched,
 * and may have been destroyed; if it is being captured in a graph, the new one joins that capture.
 * No effect on the CPU. */
SCARP_API scarp_status scarp_nodes_use_stream(scarp_nodes *nodes, void *stream, scarp_error *error);

typedef struct scarp_nodes_info {
    size_t size;           /* set to sizeof(scarp_nodes_info) before the call */
    int64_t nodes;         /* distinct positions; nodes + merged + skipped rows were given */
    int64_t merged;        /* rows that repeat an earlier position */
    int64_t skipped;       /* rows with no finite position */
    scarp_backend backend; /* the one in use, never auto */
    double stretch[SCARP_MAX_DIMENSIONS]; /* the one in use, as the option; 1, 0, ... for none */
} scarp_nodes_info;

/* After scarp_nodes_move_async(), it waits for the GPU. */
SCARP_API scarp_status scarp_nodes_describe(const scarp_nodes *nodes, scarp_nodes_info *info,
                                            scarp_error *error);

/* Like the other destroy calls, accepts NULL, and waits for the GPU work that is queued on these
 * nodes, graphs included. */
SCARP_API void scarp_nodes_destroy(scarp_nodes *nodes);

/* ---- Targets ---- */

typedef struct scarp_targets scarp_targets;

/* Copies `positions`, a row per query. A row that is no place (not finite, past
 * SCARP_MAX_COORDINATE or past a pole) is answered with NaN. */
SCARP_API scarp_status scarp_targets_from_points(const scarp_nodes *nodes,
                                                 const scarp_array *positions,
                                                 scarp_targets **targets, scarp_error *error);

/* Takes no memory per sample. */
SCARP_API scarp_status scarp_targets_from_grid(const scarp_nodes *nodes, const scarp_grid *grid,
                                               scarp_targets **targets, scarp_error *error);

/* Optional, for fixed sensors: spends memory to do now whatever depends only on positions, so
 * that frames are faster. Moving the nodes discards the gain. */
SCARP_API scarp_status scarp_targets_prepare(scarp_targets *targets, scarp_error *error);

SCARP_API void scarp_targets_destroy(scarp_targets *targets);

/* ---- Fields ---- */

typedef struct scarp_field scarp_field;

/* Reserves all that frames of `channels` values per node need. */
SCARP_API scarp_status scarp_field_create(const scarp_nodes *nodes, int channels,
                                          scarp_field **field, scarp_error *error);

/* What a channel's values are: see docs/channels.md. Angles and labels need sharp, and take no
 * limits and no link. */
typedef enum scarp_kind {
    SCARP_NUMBER = 0,
    SCARP_LOG = 1,   /* positive numbers, whose logarithms are interpolated */
    SCARP_ANGLE = 2, /* directions; answers are at least 0, and under the period */
    SCARP_LABEL = 3  /* whole numbers that name classes; every answer is one of them */
} scarp_kind;

/* What belongs to a channel. Start from scarp_channel_options_init(). */
typedef struct scarp_channel_options {
    size_t size; /* of this struct as the caller compiled it, so that it can grow */

    /* No answer is outside these. NaN: the limit that each frame's values imply, such as 0 where
     * none is negative. -INFINITY and INFINITY: none. */
    double low, high;

    scarp_kind kind; /* a number. A reading that the kind forbids is SCARP_INVALID_DATA */
    int linked;      /* nonzero: it shares its weights and dropouts with the others that are */
    double period;   /* of an angle, such as 360 */

    /* Unless 0, the readings are smoothed and wild ones discounted: see docs/smoothing.md. It is
     * their standard deviation (for SCARP_LOG, that of their logarithms), or NaN to find that from
     * each frame. It needs sharp with no radius, and reserves memory when it is first set. */
    double noise;
} scarp_channel_options;

#define SCARP_ALL_CHANNELS (-1)

/* Call as scarp_channel_options_init(&options, sizeof options). */
SCARP_API void scarp_channel_options_init(scarp_channel_options *options, size_t size);

/* Sets the options of a channel, or of SCARP_ALL_CHANNELS. The field must be fitted again.
 * Changing the number of angles makes it anew, so capture any CUDA graph afterwards. */
SCARP_API scarp_status scarp_field_configure(scarp_field *field, int channel,
                                             const scarp_channel_options *options,
                                             scarp_error *error);

/* Fits a frame: `values` has a row per row of the positions, and a column per channel. A NaN or
 * infinite value is a dropout: that row is absent from this frame and channel. Infinite values
 * and empty channels draw a warning; on the GPU it comes from the next call that waits.
 * So do SCARP_NEEDS_DOUBLE and a device array's SCARP_INVALID_DATA, and until then the channel's
 * answers are NaN.
 * On the GPU the work is queued; a host array has been copied when the call returns. */
SCARP_API scarp_status scarp_field_fit(scarp_field *field, const scarp_array *values,
                                       scarp_error *error);

/* The same, but smooths every channel, whatever its `noise`. `sigmas` has each reading's standard
 * deviation, in one column or in one for each channel. 0 marks an exact reading. One that is
 * negative or not finite is SCARP_INVALID_DATA, except beside a dropout. Unless a channel has been
 * given a `noise`, the first call reserves memory, and so cannot be captured in a graph. */
SCARP_API scarp_status scarp_field_fit_noisy(scarp_field *field, const scarp_array *values,
                                             const scarp_array *sigmas, scarp_error *error);

/* Writes a row per target and a column per channel; NaN where there is no answer. A host array
 * is complete on return. Into a device array the work is only queued: with device arrays, fit
 * and evaluate never wait for the GPU and can be captured in a CUDA graph. */
SCARP_API scarp_status scarp_field_evaluate(const scarp_field *field, const scarp_targets *targets,
                                            const scarp_array *out, scarp_error *error);

/* What to write at each target. Any array may be NULL, but not all, and they are all in the same
 * memory. docs/outputs.md defines the last two, which only sharp has. */
typedef struct scarp_outputs {
    size_t size;              /* set to sizeof(scarp_outputs) */
    const scarp_array *value; /* as for scarp_field_evaluate() */
    const scarp_array *error; /* its standard error, in the same shape */

    /* The slope on the target's own side of any jump, in column channel * dimensions + axis. It is
     * per unit of the caller's coordinates, or with `lonlat` per metre east and north. */
    const scarp_array *gradient;
} scarp_outputs;

/* Like scarp_field_evaluate(), for any of those in one pass. All are NaN where the value is. */
SCARP_API scarp_status scarp_field_evaluate_outputs(const scarp_field *field,
                                                    const scarp_targets *targets,
                                                    const scarp_outputs *outputs,
                                                    scarp_error *error);

/* Writes the smoothness indicator, in the values' unit and shaped like them: large at a jump,
 * NaN for a skipped row or an absent node. It is the same for every method, but for sharp's
 * stretch. */
SCARP_API scarp_status scarp_field_indicators(const scarp_field *field, const scarp_array *out,
                                              scarp_error *error);

#define SCARP_WILD_SCORE 5 /* a reading with this score is half discounted */

/* Writes, shaped like the values, what was fitted in their place, within the limits; and each one's
 * score, in standard deviations, or 0 without smoothing. Both are NaN for a skipped row or an
 * absent node, and either array may be NULL. Like evaluation, it only queues work for a device
 * array. */
SCARP_API scarp_status scarp_field_readings(const scarp_field *field, const scarp_array *smoothed,
                                            const scarp_array *outlier, scarp_error *error);

typedef struct scarp_field_info {
    size_t size;        /* set to sizeof(scarp_field_info) before the call */
    int64_t present;    /* nodes with a value in this frame */
    double spread;      /* as given or measured */
    double shape;       /* a global weight's length, as given or measured; else 0 */
    double low, high;   /* the limits of the answers, as given or implied */
    double noise;       /* as given or found; NaN after scarp_field_fit_noisy() */
    int64_t discounted; /* nodes whose score is over SCARP_WILD_SCORE */
} scarp_field_info;

/* Describes a channel of the last frame. Waits for queued GPU work and reports its failure. */
SCARP_API scarp_status scarp_field_describe(const scarp_field *field, int channel,
                                            scarp_field_info *info, scarp_error *error);

SCARP_API void scarp_field_destroy(scarp_field *field);

/* ---- All in one ---- */

/* Interpolates `values` at `positions` to `queries`. `out` is complete on return. Values that
 * need double precision get it. */
SCARP_API scarp_status scarp_interpolate(const scarp_options *options, const scarp_array *positions,
                                         const scarp_array *values, const scarp_array *queries,
                                         const scarp_array *out, scarp_error *error);

#ifdef __cplusplus
}
#endif

#endif
