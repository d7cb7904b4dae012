/* An X window that shows one cairo image after another.
 *
 * One thread uses a window at a time. It speaks XCB, because Xlib ends the process when its
 * server goes away; here that only closes the window. */
#ifndef ACT1_TURTLE_WINDOW_H
#define ACT1_TURTLE_WINDOW_H

#include <cairo.h>

struct window;

/* In order of importance. */
enum window_news { WINDOW_UNCHANGED, WINDOW_DAMAGED, WINDOW_CLOSED };

/* On the display that $DISPLAY names. NULL when there is none. */
struct window *window_open(int width, int height);
void window_close(struct window *window);

/* Waits at most MILLISECONDS for events, and sums them up. */
enum window_news window_wait(struct window *window, int milliseconds);

int window_width(const struct window *window);
int window_height(const struct window *window);

/* Returns once the server has drawn IMAGE. */
void window_show(struct window *window, cairo_surface_t *image);

#endif
