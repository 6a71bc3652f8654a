#include "write/picture/canvas.h"

#include <cairo.h>
#include <math.h>

#include "common/loader.h"

#define INK 0.15

/* clang-format off */
#define CAIRO_FUNCTIONS(EACH) \
    EACH(cairo_create) EACH(cairo_destroy) EACH(cairo_image_surface_create) \
    EACH(cairo_image_surface_get_data) EACH(cairo_image_surface_get_stride) EACH(cairo_line_to) \
    EACH(cairo_move_to) EACH(cairo_paint) EACH(cairo_restore) EACH(cairo_rotate) EACH(cairo_save) \
    EACH(cairo_select_font_face) EACH(cairo_set_font_size) EACH(cairo_set_line_cap) \
    EACH(cairo_set_line_width) EACH(cairo_set_source_rgb) EACH(cairo_show_text) EACH(cairo_status) \
    EACH(cairo_status_to_string) EACH(cairo_stroke) EACH(cairo_surface_destroy) \
    EACH(cairo_surface_flush) EACH(cairo_surface_mark_dirty) \
    EACH(cairo_surface_write_to_png_stream) EACH(cairo_text_extents) EACH(cairo_translate)
/* clang-format on */

static struct { CAIRO_FUNCTIONS(SCARP_FUNCTION_POINTER) } api;

SCARP_DEFINE_LOADER(load_cairo, api, CAIRO_FUNCTIONS, SCARP_CAIRO_FILES)

static outcome check(cairo_status_t status) {
    return status ? FAILURE("cannot draw the picture: %s", api.cairo_status_to_string(status))
                  : DONE;
}

outcome canvas_open(canvas *page, int width, int height) {
    *page = (canvas){0};
    if (!load_cairo()->handle) {
        return FAILURE("cannot load Cairo: %s", load_cairo()->failure);
    }
    page->surface = api.cairo_image_surface_create(CAIRO_FORMAT_RGB24, width, height);
    page->pen = api.cairo_create(page->surface);
    api.cairo_set_source_rgb(page->pen, 1, 1, 1);
    api.cairo_paint(page->pen);
    api.cairo_surface_flush(page->surface);
    api.cairo_set_source_rgb(page->pen, INK, INK, INK);
    api.cairo_set_line_width(page->pen, 1);
    api.cairo_set_line_cap(page->pen, CAIRO_LINE_CAP_SQUARE);
    return check(api.cairo_status(page->pen));
}

void canvas_close(canvas *page) {
    if (page->pen) {
        api.cairo_destroy(page->pen);
        api.cairo_surface_destroy(page->surface);
    }
    *page = (canvas){0};
}

static cairo_status_t put_bytes(void *out, const unsigned char *bytes, unsigned count) {
    return output_write(out, bytes, count) ? CAIRO_STATUS_WRITE_ERROR : CAIRO_STATUS_SUCCESS;
}

outcome canvas_save(const canvas *page, output *out) {
    TRY(check(api.cairo_status(page->pen)));
    const cairo_status_t status =
        api.cairo_surface_write_to_png_stream(page->surface, put_bytes, out);
    return status == CAIRO_STATUS_WRITE_ERROR ? FAILED : check(status);
}

uint32_t *canvas_row(const canvas *page, int y) {
    const size_t stride = (size_t)api.cairo_image_surface_get_stride(page->surface);
    return (uint32_t *)(void *)(api.cairo_image_surface_get_data(page->surface) + y * stride);
}

void canvas_line(const canvas *page, double x0, double y0, double x1, double y1) {
    api.cairo_surface_mark_dirty(page->surface);
    /* Through the middle of pixels, a line is crisp. */
    api.cairo_move_to(page->pen, floor(x0) + 0.5, floor(y0) + 0.5);
    api.cairo_line_to(page->pen, floor(x1) + 0.5, floor(y1) + 0.5);
    api.cairo_stroke(page->pen);
}

double canvas_text_width(const canvas *page, const char *text, text_style style) {
    api.cairo_select_font_face(page->pen, "sans-serif", CAIRO_FONT_SLANT_NORMAL,
                               style.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
    api.cairo_set_font_size(page->pen, style.size);
    cairo_text_extents_t extents;
    api.cairo_text_extents(page->pen, text, &extents);
    return extents.x_advance;
}

void canvas_text(const canvas *page, const char *text, double x, double y, text_style style) {
    double width = canvas_text_width(page, text, style);
    if (style.room > 0 && width > style.room) {
        style.size = fmax(style.size * style.room / width, style.size / 2);
        width = canvas_text_width(page, text, style);
    }
    api.cairo_save(page->pen);
    api.cairo_translate(page->pen, round(x), round(y));
    api.cairo_rotate(page->pen, style.upward ? -M_PI / 2 : 0);
    api.cairo_move_to(page->pen, round(-style.anchor * width), round(0.36 * style.size));
    api.cairo_show_text(page->pen, text);
    api.cairo_restore(page->pen);
}
