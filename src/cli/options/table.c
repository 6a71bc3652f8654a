#include "options/table.h"

#include <stdio.h>
#include <string.h>

#include "common/macros.h"
#include "rules/options.h"
#include "scarp.h"

const char *const program_summary = "turn scattered samples into grids, and keep the jumps sharp";

const char *const program_details =
    "POINTS is one or more files that act as one: text tables, .npy, LAS, LAZ, PLY, point layers, "
    "spreadsheets, or rasters with holes. - is standard input or output. An existing output is "
    "replaced only by a complete one.";

const char *const exit_statuses =
    "0 done; 1 bad data or a failed run; 2 wrong usage; 3 the back end asked for is unusable.";

const command_entry command_table[COMMAND_COUNT] = {
    {"grid", "POINTS -o OUT", "make a raster or a volume",
     "The extension of OUT chooses the format: .tif, .nc, .asc, .npy, .csv, .vti or .png; - is "
     "CSV. "
     "Rasters are north-up, and a cell with no answer is NaN.",
     "scarp grid lidar.csv -o dsm.tif --res 0.5 --crs EPSG:28992"},
    {"sample", "POINTS --at WHERE [-o OUT.csv]", "give the values at other points",
     "Writes the rows of WHERE in order, with their columns unchanged, and then a column for each "
     "value, named as in POINTS (plus _scarp on a clash).",
     "scarp sample gauges.csv --at towns.csv -o rain.csv"},
    {"edges", "POINTS [-o OUT.csv]", "show where the jumps are",
     "Writes the nodes with a column named indicator: how far their surroundings are from a plane, "
     "in the unit of the values. --smooth adds the columns smoothed and outlier, a score in "
     "standard deviations.",
     "scarp edges lidar.csv -o walls.csv"},
    {"compare", "POINTS [-o FIGURE.png]", "score each method on your data",
     "Prints the cross-validated error and the time of each method, of sharp with smoothing and of "
     "nearest neighbour, and "
     "draws their grids side by side.",
     "scarp compare lidar.csv -o methods.png"},
    {"stream", "SENSORS -o OUT", "make a grid for each line of readings",
     "Reads a line of readings at a time from standard input, in the order of the rows of SENSORS, "
     "and flushes each frame when it is done: to NetCDF (.nc), or as raw float32 to standard "
     "output "
     "(-). A malformed line gives an empty frame.",
     "logger | scarp stream sensors.csv -o frames.nc --size 256x256"},
    {"check", "[POINTS]", "test the back ends against each other",
     "Compares CUDA with the CPU path at every cell of the grid, and both with the reference on a "
     "seeded sample. Prints the differences in indicators and values, and exits with 1 if they are "
     "too large. Without POINTS it checks every method on a generated surface.",
     "scarp check lidar.csv"},
    {"devices", "", "list the back ends and their state",
     "Says what each back end runs on, or why it is unusable.", "scarp devices"}};

static const char *const decimal_names[] = {"auto", "point", "comma", NULL};
static const char *const compression_names[] = {"none", "deflate", "zstd", NULL};
const char *const statistic_names[] = {"min", "max", "mean", "median", "count", "stdev", NULL};
const char *const type_names[] = {"float32", "float64", "int16", "int32", NULL};

enum {
    GRID = 1 << COMMAND_GRID,
    SAMPLE = 1 << COMMAND_SAMPLE,
    EDGES = 1 << COMMAND_EDGES,
    COMPARE = 1 << COMMAND_COMPARE,
    STREAM = 1 << COMMAND_STREAM,
    CHECK = 1 << COMMAND_CHECK,
    GRIDS = GRID | COMPARE | STREAM | CHECK,
    WORKS = GRIDS | SAMPLE | EDGES,
    VALUED = WORKS & ~STREAM,
    ALL = WORKS | 1 << COMMAND_DEVICES
};

#define OPTION(name_, argument_, kind_, member, commands_, help_)                                  \
    .name = (name_), .argument = (argument_), .kind = OPTION_##kind_,                              \
    .offset = offsetof(settings, member), .commands = (commands_), .help = (help_)

/* The library's options follow these, from rules/options.c. */
static const option_entry own_options[] = {
    {.heading = "Files",
     .letter = 'o',
     OPTION("output", "OUT", TEXT, output, WORKS & ~CHECK, "where the result goes")},
    {OPTION("at", "WHERE", TEXT, at, SAMPLE, "the points at which values are due")},
    {OPTION("report", "FILE.json", TEXT, report, WORKS,
            "write what was done, and how long it took")},
    {.letter = 'q', OPTION("quiet", NULL, FLAG, quiet, ALL, "print warnings and errors only")},

    {.heading = "Columns",
     OPTION("coords", "x,y[,...]", TEXT, input.coords, WORKS,
            "the coordinate columns, by name or by number from 1; their count is the dimension "
            "(default: recognised from the header, else the first two)")},
    {OPTION("values", "a[,b...]", TEXT, input.values, VALUED,
            "the value columns, each a channel (default: z, or the only one left)")},
    {OPTION("time", "COLUMN", TEXT, input.time, GRID, "make one frame for each distinct time")},
    {OPTION("missing", "V[,V...]", TEXT, input.missing, WORKS,
            "values that mark a missing reading, besides empty, NaN, NA and customary markers such "
            "as -9999; origin for positions of 0, 0; none if every number is data")},
    {.choices = decimal_names,
     OPTION("decimal", "NAME", CHOICE, input.decimal_mark, WORKS,
            "the decimal mark of a text table (default: auto, as its numbers show)")},
    {OPTION("class", "C[,C...]", TEXT, input.classes, VALUED,
            "keep these LAS classes, by number or name, such as ground (default: all but noise)")},
    {OPTION("not-class", "C[,C...]", TEXT, input.not_classes, VALUED,
            "leave these LAS classes out, besides noise")},
    {OPTION("returns", "R[,R...]", TEXT, input.returns, VALUED,
            "keep these LAS returns: first, last, single, or numbers")},
    {OPTION("above", "CLASS", TEXT, above, GRID,
            "take heights above the surface through this LAS class, such as ground")},
    {OPTION("layer", "NAME", TEXT, input.layer, WORKS,
            "the layer, sheet or variable of a file that has several")},

    {.heading = "Geography",
     OPTION(
         "crs", "CRS", TEXT, crs, WORKS,
         "the points' reference system: EPSG:n, WKT or a PROJ string (default: the file's own)")},
    {OPTION(
        "to-crs", "CRS", TEXT, to_crs, GRID,
        "reproject the points and grid in this system, whose units --bounds and --res then have")},
    {OPTION("lonlat", NULL, FLAG, lonlat, WORKS,
            "measure distances on the sphere, with lengths in metres (default: for a geographic "
            "CRS, or columns named as longitude and latitude)")},
    {OPTION("planar", NULL, FLAG, planar, WORKS,
            "measure distances in the coordinates' own units")},
    {OPTION("scale", "auto|a,b[,...]", SCALES, scale, WORKS,
            "multiply the axes before measuring distance; auto finds the factors from the values "
            "(default: 1)")},
    {OPTION("stretch", "auto|none|A,B[,...]", VECTOR, stretch, WORKS,
            "sharp multiplies distances along this vector by its length; auto finds parallel lines "
            "(default: auto, or none with --scale or a radius)")},

    {.heading = "Grid",
     OPTION("bounds", "xmin,ymin,xmax,ymax", LIST, bounds, GRIDS,
            "the extent: all minima, then all maxima; in degrees, xmin > xmax crosses the date "
            "line (default: the data's)")},
    {OPTION("res", "D[,D...]", LENGTHS, res, GRIDS,
            "the size of a cell, in the grid's units (default: near the data's spacing)")},
    {OPTION("size", "NXxNY", SIZES, size, GRIDS, "the number of cells along each axis")},
    {OPTION("like", "RASTER", TEXT, like, GRIDS,
            "copy a raster's size, transform and CRS, and reproject the points to it")},
    {.choices = scarp_registration_names,
     OPTION("registration", "NAME", CHOICE, registration, GRIDS,
            "the bounds are the outer edges of the cells, or the outermost samples (default: "
            "cell)")},
    {OPTION("align", NULL, FLAG, align, GRIDS,
            "widen the extent to multiples of the cell size, so that neighbouring sheets fit")},
    {OPTION("clip", "FILE|hull", TEXT, clip, GRID,
            "blank the cells whose centres are outside a layer's polygons, a raster's valid cells, "
            "or the points' convex hull")},

    {.heading = "Results",
     OPTION("with", "error,gradient", OUTPUTS, with, GRID | SAMPLE | STREAM | CHECK,
            "add NAME_error, a standard error, or the slopes NAME_dx, NAME_dy, ... after each "
            "value NAME")},
    {.choices = statistic_names,
     OPTION("per-cell", "NAME", CHOICE, per_cell, GRID,
            "a cell that holds points gets this statistic of them; the others are interpolated, or "
            "count 0")},
    {.choices = type_names,
     OPTION("type", "NAME", CHOICE, type, GRID,
            "the type of the cells; integers are rounded (default: float32, unless the values need "
            "float64)")},
    {OPTION("nodata", "V", VALUE, nodata, GRID,
            "the value of a cell with no answer (default: NaN, or an integer type's lowest)")},
    {.choices = compression_names,
     OPTION("compress", "NAME", CHOICE, compress, GRID,
            "for .tif and .nc (default: none, or deflate with --cog)")},
    {OPTION("cog", NULL, FLAG, cog, GRID, "write a cloud-optimised GeoTIFF, with overviews")},
    {OPTION("shade", NULL, FLAG, shade, GRID, "draw a picture with relief shading")},
    {OPTION(
        "latest", NULL, FLAG, latest, STREAM,
        "when readings come faster than frames leave, skip to the newest, and count the skipped")},
};

enum { LONGEST_NAME = 32 };

static option_kind kind_of(const scarp_option *member) {
    if (member->kind == SCARP_KIND_CHOICE) {
        return OPTION_CHOICE;
    }
    if (member->kind == SCARP_KIND_FLAG) {
        return OPTION_INT_FLAG;
    }
    if (member->kind == SCARP_KIND_INT) {
        return OPTION_COUNT;
    }
    return member->zero_is_auto || member->kind == SCARP_KIND_EXPONENT ? OPTION_POSITIVE
                                                                       : OPTION_NUMBER;
}

static option_entry entry_of(const scarp_option *member, char name[LONGEST_NAME]) {
    for (int i = 0; member->name[i] && i + 1 < LONGEST_NAME; i++) {
        name[i] = (char)(member->name[i] == '_' ? '-' : member->name[i]);
    }
    const bool is_method = member->offset == offsetof(scarp_options, method);
    return (option_entry){.name = name,
                          .argument = member->argument,
                          .kind = kind_of(member),
                          .commands = is_method ? WORKS & ~COMPARE : WORKS,
                          .offset = offsetof(settings, library) + member->offset,
                          .help = member->help,
                          .choices = member->choices};
}

const option_entry *option_table(void) {
    static option_entry table[MAX_OPTIONS + 1];
    static char names[MAX_OPTIONS][LONGEST_NAME];
    if (table->name) {
        return table;
    }
    memcpy(table, own_options, sizeof own_options);
    int count = LENGTH_OF(own_options);
    for (const scarp_channel_option *row = scarp_channel_option_table; row->name; row++) {
        const bool suits_edges = row->kind <= SCARP_LOG && strcmp(row->name, "limits") != 0;
        table[count++] =
            (option_entry){.heading = row == scarp_channel_option_table ? "Values" : NULL,
                           OPTION(row->name, row->argument, CHANNEL, channel,
                                  suits_edges ? WORKS : WORKS & ~EDGES, row->help)};
    }
    const char *group = "";
    for (const scarp_option *member = scarp_option_table; member->name; member++) {
        if (member->help && count < MAX_OPTIONS) {
            table[count] = entry_of(member, names[count]);
            table[count++].heading = strcmp(member->group, group) != 0 ? member->group : NULL;
            group = member->group;
        }
    }
    return table;
}

void option_help(const option_entry *option, char text[OPTION_HELP_SIZE]) {
    int length = 0;
    for (const char *const *name = option->choices; name && *name; name++) {
        length += snprintf(text + length, (size_t)(OPTION_HELP_SIZE - length), "%s%s", *name,
                           !name[1]  ? ": "
                           : name[2] ? ", "
                                     : " or ");
    }
    snprintf(text + length, (size_t)(OPTION_HELP_SIZE - length), "%s", option->help);
}
