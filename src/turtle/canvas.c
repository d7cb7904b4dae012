/* Painting with cairo. See canvas.h. */
#include "turtle/canvas.h"

#include <cairo-pdf.h>
#include <stdio.h>
#include <stdlib.h>

struct canvas {
  cairo_t *context; /* owns the surface */
  FILE *output;     /* a memory stream into BYTES and SIZE */
  char *bytes;
  size_t size;
};

static cairo_status_t append_output(void *output, const unsigned char *data, unsigned int size) {
  return fwrite(data, 1, size, output) == size ? CAIRO_STATUS_SUCCESS : CAIRO_STATUS_NO_MEMORY;
}

struct canvas *canvas_open(bool pdf, int width, int height) {
  struct canvas *canvas = calloc(1, sizeof *canvas);
  if (!canvas)
    return NULL;
  canvas->output = open_memstream(&canvas->bytes, &canvas->size);
  if (!canvas->output) {
    free(canvas);
    return NULL;
  }
  cairo_surface_t *surface =
      pdf ? cairo_pdf_surface_create_for_stream(append_output, canvas->output, width, height)
          : cairo_image_surface_create(CAIRO_FORMAT_ARGB32, width, height);
  canvas->context = cairo_create(surface);
  cairo_surface_destroy(surface);
  cairo_set_line_cap(canvas->context, CAIRO_LINE_CAP_ROUND);
  cairo_set_line_join(canvas->context, CAIRO_LINE_JOIN_ROUND);
  return canvas;
}

void canvas_close(struct canvas *canvas) {
  cairo_destroy(canvas->context); /* may write, so it goes before the stream */
  (void)fclose(canvas->output);
  free(canvas->bytes);
  free(canvas);
}

static double channel(uint32_t rgba, unsigned shift) {
  return ((rgba >> shift) & UINT8_MAX) / (double)UINT8_MAX;
}

void canvas_color(struct canvas *canvas, uint32_t rgba) {
  cairo_set_source_rgba(canvas->context, channel(rgba, 24), channel(rgba, 16), channel(rgba, 8),
                        channel(rgba, 0));
}

void canvas_clip(struct canvas *canvas, double x, double y, double width, double height) {
  cairo_reset_clip(canvas->context);
  cairo_rectangle(canvas->context, x, y, width, height);
  cairo_clip(canvas->context);
}

void canvas_erase(struct canvas *canvas) {
  cairo_set_operator(canvas->context, CAIRO_OPERATOR_CLEAR);
  cairo_paint(canvas->context);
  cairo_set_operator(canvas->context, CAIRO_OPERATOR_OVER);
}

void canvas_corner(struct canvas *canvas, double x, double y) {
  cairo_line_to(canvas->context, x, y);
}

void canvas_stroke(struct canvas *canvas, double width, bool dashed) {
  const double dash = 3 * width;
  cairo_set_dash(canvas->context, &dash, dashed ? 1 : 0, 0);
  cairo_set_line_width(canvas->context, width);
  cairo_stroke(canvas->context);
}

void canvas_fill(struct canvas *canvas) {
  cairo_fill(canvas->context);
}

/* Unhinted, a text's width is in proportion to its size, and the same in every format. */
static void select_font(cairo_t *context, struct font font) {
  cairo_font_options_t *options = cairo_font_options_create();
  cairo_font_options_set_antialias(options, CAIRO_ANTIALIAS_GRAY);
  cairo_font_options_set_hint_metrics(options, CAIRO_HINT_METRICS_OFF);
  cairo_font_options_set_hint_style(options, CAIRO_HINT_STYLE_NONE);
  cairo_set_font_options(context, options);
  cairo_font_options_destroy(options);
  cairo_select_font_face(context, "DejaVu Sans", CAIRO_FONT_SLANT_NORMAL,
                         font.bold ? CAIRO_FONT_WEIGHT_BOLD : CAIRO_FONT_WEIGHT_NORMAL);
  cairo_set_font_size(context, font.size);
}

/* An image gets outlines, since cairo 1.16 would move each glyph to a whole pixel. */
void canvas_text(struct canvas *canvas, const char *text, struct font font, double x, double y) {
  select_font(canvas->context, font);
  cairo_move_to(canvas->context, x, y);
  if (cairo_surface_get_type(canvas_surface(canvas)) == CAIRO_SURFACE_TYPE_PDF)
    cairo_show_text(canvas->context, text);
  else
    cairo_text_path(canvas->context, text);
  cairo_fill(canvas->context);
}

double canvas_text_width(const char *text, struct font font) {
  cairo_surface_t *surface = cairo_image_surface_create(CAIRO_FORMAT_A8, 0, 0);
  cairo_t *context = cairo_create(surface);
  cairo_text_extents_t extents;
  select_font(context, font);
  cairo_text_extents(context, text, &extents);
  cairo_destroy(context);
  cairo_surface_destroy(surface);
  return extents.x_advance;
}

cairo_surface_t *canvas_surface(const struct canvas *canvas) {
  return cairo_get_target(canvas->context);
}

static cairo_status_t finish(struct canvas *canvas) {
  cairo_surface_t *surface = canvas_surface(canvas);
  if (cairo_status(canvas->context) != CAIRO_STATUS_SUCCESS)
    return cairo_status(canvas->context);
  if (cairo_surface_get_type(surface) == CAIRO_SURFACE_TYPE_IMAGE)
    return cairo_surface_write_to_png_stream(surface, append_output, canvas->output);
  cairo_surface_finish(surface);
  return cairo_surface_status(surface);
}

const char *canvas_encode(struct canvas *canvas, const char **bytes, size_t *size) {
  cairo_status_t status = finish(canvas);
  if (status == CAIRO_STATUS_SUCCESS && fflush(canvas->output) != 0)
    status = CAIRO_STATUS_NO_MEMORY;
  *bytes = canvas->bytes;
  *size = canvas->size;
  return status == CAIRO_STATUS_SUCCESS ? NULL : cairo_status_to_string(status);
}
