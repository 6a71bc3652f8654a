#include "write/picture/figure.h"

#include <math.h>
#include <stdlib.h>

#include "geo/grid_spec.h"
#include "scarp.h"
#include "write/picture/canvas.h"
#include "write/picture/colours.h"
#include "write/picture/relief.h"
#include "write/picture/ticks.h"

#define THINNEST_MAP 0.15 /* a thinner one is stretched */

/* In pixels. */
enum {
    TICK_FONT = 14,
    LABEL_FONT = 16,
    TICK = 5,
    PAD = 8,
    TITLE_ROOM = 38,
    FOOT_ROOM = 62,
    LABEL_ROOM = 34,
    GAP = 18,
    BAR_WIDTH = 20,
    BAR_TIP = 16,
    TICK_SPACING = 80
};

static const text_style tick_text = {.size = TICK_FONT};

typedef struct box {
    int x, y, width, height;
} box;

typedef struct figure {
    const raster *about;
    const double *values;
    int64_t cells;
    colour_scale *scales; /* one a channel */
    canvas page;
    ticks axes[2];
    int width, height;  /* of a map */
    int columns, rows;  /* of a channel's maps */
    int across;         /* channels side by side */
    int left, bar_room; /* beside a channel's maps */
} figure;

int figure_panel_side(double panels) {
    return panels <= 1 ? 1000 : panels <= 2 ? 700 : panels <= 8 ? 500 : 320;
}

static int maps_width(const figure *f) { return f->columns * (f->width + GAP) - GAP; }
static int maps_height(const figure *f) { return f->rows * (f->height + TITLE_ROOM) - TITLE_ROOM; }
static int group_width(const figure *f) { return f->left + maps_width(f) + f->bar_room; }
static int group_height(const figure *f) { return TITLE_ROOM + maps_height(f) + FOOT_ROOM; }

static box map_box(const figure *f, int channel, int64_t frame) {
    const int x = channel % f->across * group_width(f), y = channel / f->across * group_height(f);
    return (box){x + f->left + (int)(frame % f->columns) * (f->width + GAP),
                 y + TITLE_ROOM + (int)(frame / f->columns) * (f->height + TITLE_ROOM), f->width,
                 f->height};
}

static box bar_box(const figure *f, int channel) {
    const box first = map_box(f, channel, 0);
    const int top = f->scales[channel].cuts_high * BAR_TIP;
    return (box){first.x + maps_width(f) + GAP, first.y + top, BAR_WIDTH,
                 maps_height(f) - top - f->scales[channel].cuts_low * BAR_TIP};
}

/* Distances are true to scale, and a grid finer than the usual map gets a pixel for each cell. */
static void size_maps(figure *f) {
    const raster *about = f->about;
    const scarp_grid *grid = &about->cells.grid;
    double length[2];
    for (int axis = 0; axis < 2; axis++) {
        length[axis] = fabs((double)grid->size[axis] * grid->step[axis]) * about->scale[axis];
    }
    if (about->degrees) {
        const double middle = grid->origin[1] + grid->step[1] * (double)(grid->size[1] - 1) / 2;
        length[0] *= fmax(cos(middle * M_PI / 180), 0.2);
    }
    const double side = fmax(figure_panel_side((double)about->frames * about->channels),
                             fmax((double)grid->size[0], (double)grid->size[1]));
    f->width = (int)lround(side * fmin(fmax(length[0] / length[1], THINNEST_MAP), 1));
    f->height = (int)lround(side * fmin(fmax(length[1] / length[0], THINNEST_MAP), 1));
    f->columns =
        (int)(about->frames <= 4 ? about->frames : ceil(sqrt(1.5 * (double)about->frames)));
    f->rows = (int)(about->frames + f->columns - 1) / f->columns;
    f->across = about->frames > 1     ? 1
                : about->channels < 4 ? about->channels
                                      : (int)ceil(sqrt(about->channels));
    const int each = 1 + about->more_outputs; /* a value's outputs stay beside it */
    f->across +=
        about->frames == 1 && about->channels > each ? (each - f->across % each) % each : 0;
}

static int widest_label(const figure *f, const ticks *marks) {
    double widest = 0;
    for (int i = 0; i < marks->count; i++) {
        widest = fmax(widest, canvas_text_width(&f->page, marks->label[i], tick_text));
    }
    return (int)ceil(widest);
}

static ticks axis_ticks(const figure *f, int axis, double most) {
    const grid_spec *cells = &f->about->cells;
    const tick_style style = !f->about->degrees ? TICKS_PLAIN
                             : axis             ? TICKS_LATITUDE
                                                : TICKS_LONGITUDE;
    return ticks_between(grid_coordinate(cells, axis, -0.5),
                         grid_coordinate(cells, axis, (double)cells->grid.size[axis] - 0.5), most,
                         style);
}

static ticks bar_ticks(const figure *f, int channel) {
    const colour_scale *scale = &f->scales[channel];
    const double most = fmax(1.5 * maps_height(f) / TICK_SPACING, 4);
    return ticks_between(scale->high, scale->low,
                         scale->classes ? fmin(most, scale->high - scale->low + 0.02) : most,
                         TICKS_PLAIN);
}

static void measure_margins(figure *f) {
    f->axes[0] = axis_ticks(f, 0, (double)f->width / TICK_SPACING);
    const int spacing = widest_label(f, &f->axes[0]) + 3 * PAD;
    f->axes[0] = axis_ticks(f, 0, f->width / fmax(spacing, TICK_SPACING));
    f->axes[1] = axis_ticks(f, 1, fmax((double)f->height / TICK_SPACING, 3));
    f->left = LABEL_ROOM + widest_label(f, &f->axes[1]) + TICK + PAD;
    int widest = 0;
    for (int channel = 0; channel < f->about->channels; channel++) {
        const ticks marks = bar_ticks(f, channel);
        widest = (int)fmax(widest, widest_label(f, &marks));
    }
    f->bar_room = GAP + BAR_WIDTH + TICK + PAD + widest + LABEL_ROOM + PAD;
}

static void paint_map(const figure *f, int channel, int64_t frame) {
    const box map = map_box(f, channel, frame);
    const int64_t *size = f->about->cells.grid.size;
    const double *values = f->values + (channel * f->about->frames + frame) * f->cells;
    const bool shades = f->about->stored.shade && !raster_output(f->about, channel);
    relief surface = {.values = values,
                      .width = size[0],
                      .height = size[1],
                      .aspect = (double)(map.height * size[0]) / (double)(map.width * size[1])};
    surface.exaggeration = shades ? relief_exaggeration(&surface) : 0;
    for (int y = 0; y < map.height; y++) {
        uint32_t *pixels = canvas_row(&f->page, map.y + y) + map.x;
        const int64_t row = (2 * y + 1) * size[1] / (2 * map.height);
        for (int x = 0; x < map.width; x++) {
            const int64_t column = (2 * x + 1) * size[0] / (2 * map.width);
            const uint32_t colour = colour_of(&f->scales[channel], values[row * size[0] + column]);
            pixels[x] = shades ? relief_shade(&surface, column, row, colour) : colour;
        }
    }
}

/* A pointed end says that some values lie beyond it. */
static void paint_bar(const figure *f, int channel) {
    const colour_scale *scale = &f->scales[channel];
    const box bar = bar_box(f, channel);
    for (int y = -scale->cuts_high * BAR_TIP; y < bar.height + scale->cuts_low * BAR_TIP; y++) {
        const double t = (y + 0.5) / bar.height;
        const uint32_t colour = colour_of(scale, (1 - t) * scale->high + t * scale->low);
        const int beyond = y < 0 ? -y : y >= bar.height ? y - bar.height + 1 : 0;
        const int inset = beyond * BAR_WIDTH / (2 * BAR_TIP);
        for (int x = inset; x < BAR_WIDTH - inset; x++) {
            canvas_row(&f->page, bar.y + y)[bar.x + x] = colour;
        }
    }
}

static void label_axis(const figure *f, int axis, double x, double y, double room) {
    const raster *about = f->about;
    phrase label = {""};
    phrase_add(&label, "%s", about->axis_names[axis]);
    if (*about->system->unit) {
        phrase_add(&label, " (%s)", about->system->unit);
    }
    canvas_text(&f->page, *about->system->unit ? label.text : about->axis_names[axis], x, y,
                (text_style){.size = LABEL_FONT, .anchor = 0.5, .upward = axis, .room = room});
}

static void draw_ticks(const figure *f, box map, bool at_left, bool at_foot) {
    const int foot = map.y + map.height;
    for (int i = 0; i < f->axes[0].count; i++) {
        const double x = map.x + f->axes[0].share[i] * (map.width - 1);
        const char *label = f->axes[0].label[i];
        canvas_line(&f->page, x, foot, x, foot + TICK);
        /* A label that stuck out would run into the next map's. */
        const double overhang = fabs(x - map.x - map.width / 2.0) - map.width / 2.0 +
                                canvas_text_width(&f->page, label, tick_text) / 2;
        if (at_foot && (f->columns == 1 || overhang < GAP / 2.0 - 2)) {
            canvas_text(&f->page, label, x, foot + TICK + 12,
                        (text_style){.size = TICK_FONT, .anchor = 0.5});
        }
    }
    for (int i = 0; i < f->axes[1].count; i++) {
        const double y = map.y + f->axes[1].share[i] * (map.height - 1);
        canvas_line(&f->page, map.x - 1 - TICK, y, map.x - 1, y);
        if (at_left) {
            canvas_text(&f->page, f->axes[1].label[i], map.x - TICK - 5, y,
                        (text_style){.size = TICK_FONT, .anchor = 1});
        }
    }
}

static void annotate_map(const figure *f, int channel, int64_t frame) {
    const raster *about = f->about;
    const box map = map_box(f, channel, frame);
    const int left = map.x - 1, top = map.y - 1, right = map.x + map.width,
              foot = map.y + map.height;
    canvas_line(&f->page, left, top, right, top);
    canvas_line(&f->page, right, top, right, foot);
    canvas_line(&f->page, right, foot, left, foot);
    canvas_line(&f->page, left, foot, left, top);
    draw_ticks(f, map, frame % f->columns == 0, frame >= (f->rows - 1) * (int64_t)f->columns);
    phrase title = about->times ? raster_time_text(about, frame) : (phrase){""};
    if (!about->times) {
        const int part = raster_output(about, channel);
        phrase_add(&title, "%s",
                   about->frame_titles         ? about->frame_titles[frame]
                   : !part                     ? about->method
                   : part == about->has_errors ? "standard error"
                                               : "gradient");
    }
    canvas_text(&f->page, title.text, map.x + map.width / 2.0, map.y - 15,
                (text_style){.size = LABEL_FONT, .anchor = 0.5, .bold = true, .room = map.width});
}

static void annotate_group(const figure *f, int channel) {
    const box first = map_box(f, channel, 0), bar = bar_box(f, channel);
    const double middle = first.y + maps_height(f) / 2.0, room = maps_height(f) + TITLE_ROOM;
    label_axis(f, 0, first.x + maps_width(f) / 2.0, first.y + maps_height(f) + FOOT_ROOM - 20,
               maps_width(f) + f->left);
    label_axis(f, 1, first.x - f->left + LABEL_ROOM / 2.0, middle, room);
    const ticks marks = bar_ticks(f, channel);
    for (int i = 0; i < marks.count; i++) {
        const double y = bar.y + marks.share[i] * (bar.height - 1);
        canvas_line(&f->page, bar.x + BAR_WIDTH, y, bar.x + BAR_WIDTH + TICK, y);
        canvas_text(&f->page, marks.label[i], bar.x + BAR_WIDTH + TICK + 5, y, tick_text);
    }
    phrase name = {""};
    phrase_add(&name, "%s%s", raster_kind(f->about, channel) == SCARP_LOG ? "log10 of " : "",
               f->about->value_names[channel]);
    canvas_text(&f->page, name.text, bar.x - GAP + f->bar_room - PAD - LABEL_ROOM / 2.0, middle,
                (text_style){.size = LABEL_FONT, .anchor = 0.5, .upward = true, .room = room});
}

static outcome draw(figure *f, output *out) {
    const raster *about = f->about;
    for (int channel = 0; channel < about->channels; channel++) {
        const int64_t count = about->frames * f->cells;
        const scarp_kind kind = raster_kind(about, channel);
        if (kind == SCARP_ANGLE) {
            colour_scale_circle(&f->scales[channel], about->channel->period);
        } else {
            colour_scale_fit(&f->scales[channel], f->values + channel * count, count,
                             kind == SCARP_LABEL);
        }
    }
    size_maps(f);
    TRY(canvas_open(&f->page, 1, 1)); /* to measure text with */
    measure_margins(f);
    canvas_close(&f->page);
    TRY(canvas_open(&f->page, f->across * group_width(f),
                    (about->channels + f->across - 1) / f->across * group_height(f)));
    for (int channel = 0; channel < about->channels; channel++) {
        for (int64_t frame = 0; frame < about->frames; frame++) {
            paint_map(f, channel, frame);
        }
        paint_bar(f, channel);
    }
    for (int channel = 0; channel < about->channels; channel++) {
        for (int64_t frame = 0; frame < about->frames; frame++) {
            annotate_map(f, channel, frame);
        }
        annotate_group(f, channel);
    }
    return canvas_save(&f->page, out);
}

outcome figure_draw(const raster *about, const double *values, output *out) {
    figure f = {.about = about,
                .values = values,
                .cells = (int64_t)grid_cell_count(&about->cells),
                .scales = calloc((size_t)about->channels, sizeof(colour_scale))};
    const outcome result = f.scales ? draw(&f, out) : OUT_OF_MEMORY();
    canvas_close(&f.page);
    free(f.scales);
    return result;
}
