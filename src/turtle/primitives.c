/* The functions that lisp/turtle/primitives.lisp calls: canvases, files and windows.
 *
 * Lisp has checked every argument. A point is a complex number; a text or a file name is a vector
 * of octets that ends in a zero. Cairo, XCB and stdio are called only inside a shield. */
#include <fenv.h>
#include <string.h>

#include "host/data.h"
#include "host/dynamic.h"
#include "host/primitive.h"
#include "turtle/canvas.h"
#include "turtle/file.h"
#include "turtle/window.h"

void act1_turtle_init(void);

/* Holds off interrupts, which could unwind out of a library that holds a lock, and floating-point
 * traps, which ECL turns on and cairo does not expect. */
struct shield {
  cl_env_ptr env;
  fenv_t floats;
};

static struct shield raise_shield(void) {
  struct shield shield = {.env = ecl_process_env()};
  dynamic_defer_interrupts(shield.env);
  feholdexcept(&shield.floats);
  return shield;
}

/* Returns RESULT as the calling primitive's one value. */
static cl_object lower_shield(const struct shield *shield, cl_object result) {
  fesetenv(&shield->floats);
  dynamic_allow_interrupts(shield->env);
  ecl_return1(shield->env, result);
}

static cl_object handle(void *pointer) {
  return pointer ? ecl_make_pointer(pointer) : ECL_NIL;
}

static const char *octets(cl_object vector) {
  return (const char *)data_octets(vector);
}

static cl_object reason(int failure) {
  return failure ? ecl_make_simple_base_string(strerror(failure), -1) : ECL_NIL;
}

static struct font font(cl_object size, cl_object bold) {
  return (struct font){.size = ecl_to_double(size), .bold = !Null(bold)};
}

static double x_of(cl_object point) {
  return ecl_to_double(cl_realpart(point));
}

static double y_of(cl_object point) {
  return ecl_to_double(cl_imagpart(point));
}

static cl_object open_canvas(cl_object pdf, cl_object width, cl_object height) {
  const struct shield shield = raise_shield();
  return lower_shield(&shield,
                      handle(canvas_open(!Null(pdf), ecl_to_int(width), ecl_to_int(height))));
}

static cl_object close_canvas(cl_object canvas) {
  const struct shield shield = raise_shield();
  canvas_close(ecl_to_pointer(canvas));
  return lower_shield(&shield, ECL_NIL);
}

static cl_object clip_canvas(cl_object canvas, cl_object corner, cl_object size) {
  const struct shield shield = raise_shield();
  canvas_clip(ecl_to_pointer(canvas), x_of(corner), y_of(corner), x_of(size), y_of(size));
  return lower_shield(&shield, ECL_NIL);
}

static cl_object erase_canvas(cl_object canvas) {
  const struct shield shield = raise_shield();
  canvas_erase(ecl_to_pointer(canvas));
  return lower_shield(&shield, ECL_NIL);
}

/* Strokes the path through POINTS, or fills it when WIDTH is NIL. */
static cl_object paint_path(cl_object target, cl_object color, cl_object points, cl_object width,
                            cl_object dashed) {
  const struct shield shield = raise_shield();
  struct canvas *canvas = ecl_to_pointer(target);
  canvas_color(canvas, ecl_to_uint32_t(color));
  for (; ECL_CONSP(points); points = ECL_CONS_CDR(points))
    canvas_corner(canvas, x_of(ECL_CONS_CAR(points)), y_of(ECL_CONS_CAR(points)));
  if (Null(width))
    canvas_fill(canvas);
  else
    canvas_stroke(canvas, ecl_to_double(width), !Null(dashed));
  return lower_shield(&shield, ECL_NIL);
}

static cl_object paint_text(cl_object target, cl_object color, cl_object start, cl_object text,
                            cl_object size, cl_object bold) {
  const struct shield shield = raise_shield();
  struct canvas *canvas = ecl_to_pointer(target);
  canvas_color(canvas, ecl_to_uint32_t(color));
  canvas_text(canvas, octets(text), font(size, bold), x_of(start), y_of(start));
  return lower_shield(&shield, ECL_NIL);
}

static cl_object text_width(cl_object text, cl_object size, cl_object bold) {
  const struct shield shield = raise_shield();
  return lower_shield(&shield,
                      ecl_make_double_float(canvas_text_width(octets(text), font(size, bold))));
}

/* Each function that writes returns NIL, or a string that says why it could not. */
static cl_object save_canvas(cl_object canvas, cl_object path) {
  const struct shield shield = raise_shield();
  const char *bytes = NULL;
  size_t size = 0;
  const char *failure = canvas_encode(ecl_to_pointer(canvas), &bytes, &size);
  return lower_shield(&shield, failure ? ecl_make_simple_base_string(failure, -1)
                                       : reason(file_replace(octets(path), bytes, size)));
}

static cl_object save_text(cl_object text, cl_object path) {
  const struct shield shield = raise_shield();
  return lower_shield(&shield,
                      reason(file_replace(octets(path), octets(text), strlen(octets(text)))));
}

static cl_object check_file(cl_object path) {
  const struct shield shield = raise_shield();
  return lower_shield(&shield, reason(file_check(octets(path))));
}

static cl_object make_directory(cl_object path) {
  const struct shield shield = raise_shield();
  return lower_shield(&shield, reason(file_make_directories(octets(path))));
}

static cl_object open_window(cl_object width, cl_object height, cl_object title) {
  const struct shield shield = raise_shield();
  return lower_shield(&shield,
                      handle(window_open(ecl_to_int(width), ecl_to_int(height), octets(title))));
}

static cl_object close_window(cl_object window) {
  const struct shield shield = raise_shield();
  window_close(ecl_to_pointer(window));
  return lower_shield(&shield, ECL_NIL);
}

/* Returns NIL, or a list of the fields of a struct window_event, in their order. */
static cl_object next_event(cl_object window, cl_object milliseconds) {
  static const char *const names[] = {
      [WINDOW_DAMAGED] = "DAMAGED",       [WINDOW_RESIZED] = "RESIZED",
      [WINDOW_CLOSED] = "CLOSED",         [WINDOW_UNFOCUSED] = "UNFOCUSED",
      [WINDOW_MOUSE_MOVE] = "MOUSE-MOVE", [WINDOW_MOUSE_DOWN] = "MOUSE-DOWN",
      [WINDOW_MOUSE_UP] = "MOUSE-UP",     [WINDOW_KEY_DOWN] = "KEY-DOWN",
      [WINDOW_KEY_UP] = "KEY-UP"};
  const struct shield shield = raise_shield();
  const struct window_event event =
      window_next_event(ecl_to_pointer(window), ecl_to_int(milliseconds));
  if (event.news == WINDOW_UNCHANGED)
    return lower_shield(&shield, ECL_NIL);
  return lower_shield(&shield,
                      cl_list(7, ecl_make_keyword(names[event.news]), ecl_make_fixnum(event.x),
                              ecl_make_fixnum(event.y), ecl_make_fixnum(event.detail),
                              ecl_make_fixnum(event.state), ecl_make_fixnum(event.key.character),
                              ecl_make_simple_base_string(event.key.name, -1)));
}

static cl_object show_canvas(cl_object window, cl_object canvas, cl_object corner, cl_object size) {
  const struct shield shield = raise_shield();
  window_show(ecl_to_pointer(window), canvas_surface(ecl_to_pointer(canvas)),
              (cairo_rectangle_t){x_of(corner), y_of(corner), x_of(size), y_of(size)});
  return lower_shield(&shield, ECL_NIL);
}

/* Returns NIL, or a list of the character's code and the name of the keysym that NAME spells. */
static cl_object find_key(cl_object name) {
  const struct shield shield = raise_shield();
  struct key key;
  return lower_shield(&shield, keyboard_find(octets(name), &key)
                                   ? cl_list(2, ecl_make_fixnum(key.character),
                                             ecl_make_simple_base_string(key.name, -1))
                                   : ECL_NIL);
}

#define PRIMITIVE_PACKAGE "ACT1-TURTLE"

void act1_turtle_init(void) {
  PRIMITIVE("%OPEN-CANVAS", open_canvas, 3);
  PRIMITIVE("%CLOSE-CANVAS", close_canvas, 1);
  PRIMITIVE("%CLIP-CANVAS", clip_canvas, 3);
  PRIMITIVE("%ERASE-CANVAS", erase_canvas, 1);
  PRIMITIVE("%PAINT-PATH", paint_path, 5);
  PRIMITIVE("%PAINT-TEXT", paint_text, 6);
  PRIMITIVE("%TEXT-WIDTH", text_width, 3);
  PRIMITIVE("%SAVE-CANVAS", save_canvas, 2);
  PRIMITIVE("%SAVE-TEXT", save_text, 2);
  PRIMITIVE("%CHECK-FILE", check_file, 1);
  PRIMITIVE("%MAKE-DIRECTORY", make_directory, 1);
  PRIMITIVE("%OPEN-WINDOW", open_window, 3);
  PRIMITIVE("%CLOSE-WINDOW", close_window, 1);
  PRIMITIVE("%NEXT-EVENT", next_event, 2);
  PRIMITIVE("%SHOW-CANVAS", show_canvas, 4);
  PRIMITIVE("%FIND-KEY", find_key, 1);
}
