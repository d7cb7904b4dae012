/* An X window that shows one cairo image after another, and reports what the user does.
 *
 * One thread uses a window at a time. It speaks XCB, because Xlib ends the process when its
 * server goes away; here that only closes the window. */
#ifndef ACT1_TURTLE_WINDOW_H
#define ACT1_TURTLE_WINDOW_H

#include <cairo.h>

#include "turtle/keyboard.h"

struct window;

enum window_news {
  WINDOW_UNCHANGED,
  WINDOW_DAMAGED,
  WINDOW_RESIZED,
  WINDOW_CLOSED,
  WINDOW_UNFOCUSED,
  WINDOW_MOUSE_MOVE,
  WINDOW_MOUSE_DOWN,
  WINDOW_MOUSE_UP,
  WINDOW_KEY_DOWN,
  WINDOW_KEY_UP
};

struct window_event {
  enum window_news news;
  int x, y;       /* the pointer's pixel, or the new width and height */
  int detail;     /* X's number for the button or key */
  int state;      /* X's mask of the modifiers and buttons that were down */
  struct key key; /* for WINDOW_KEY_DOWN */
};

/* On the display that $DISPLAY names. NULL when there is none. TITLE is UTF-8. */
struct window *window_open(int width, int height, const char *title);
void window_close(struct window *window);

/* The next event. Its news is WINDOW_UNCHANGED if none comes within MILLISECONDS. */
struct window_event window_next_event(struct window *window, int milliseconds);

/* Returns once the server has drawn the PART of IMAGE. */
void window_show(struct window *window, cairo_surface_t *image, cairo_rectangle_t part);

#endif
