/* A canvas: a cairo surface in memory, painted in pixels with y growing downward.
 *
 * One thread uses a canvas at a time. The caller masks floating-point traps, and keeps coordinates
 * within cairo's fixed-point range. As in cairo, a failure sticks to the canvas and is reported
 * at the end, by canvas_encode. */
#ifndef ACT1_TURTLE_CANVAS_H
#define ACT1_TURTLE_CANVAS_H

#include <cairo.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

struct canvas;

struct font {
  double size;
  bool bold;
};

/* A page of PDF, or else an image. NULL when memory is short. */
struct canvas *canvas_open(bool pdf, int width, int height);
void canvas_close(struct canvas *canvas);

/* The colour, as 0xRRGGBBAA, of what is painted next. */
void canvas_color(struct canvas *canvas, uint32_t rgba);

/* What is painted next stays within this rectangle, in place of any earlier one. */
void canvas_clip(struct canvas *canvas, double x, double y, double width, double height);

/* Makes all of that rectangle transparent. */
void canvas_erase(struct canvas *canvas);

/* Adds a corner to the path that the next stroke or fill uses up. */
void canvas_corner(struct canvas *canvas, double x, double y);
void canvas_stroke(struct canvas *canvas, double width, bool dashed);
void canvas_fill(struct canvas *canvas);

/* TEXT is UTF-8, and its baseline starts at X, Y. */
void canvas_text(struct canvas *canvas, const char *text, struct font font, double x, double y);
double canvas_text_width(const char *text, struct font font);

cairo_surface_t *canvas_surface(const struct canvas *canvas);

/* Ends the painting and gives the PNG or PDF file's bytes, which the canvas owns.
 * Returns NULL, or the reason for a failure. */
const char *canvas_encode(struct canvas *canvas, const char **bytes, size_t *size);

#endif
