/* The live window, on XCB. See window.h. */
#include "turtle/window.h"

#include <cairo-xcb.h>
#include <poll.h>
#include <stdlib.h>
#include <string.h>
#include <xcb/xcb.h>

enum { EVENT_TYPE_MASK = 0x7f }; /* the top bit says that another client sent the event */

struct window {
  xcb_connection_t *connection;
  cairo_surface_t *surface;
  struct keyboard *keyboard;
  xcb_atom_t close_request; /* what a window manager sends when the user closes the window */
  int width, height;
};

static xcb_screen_t *find_screen(xcb_connection_t *connection, int number) {
  xcb_screen_iterator_t screens = xcb_setup_roots_iterator(xcb_get_setup(connection));
  for (; number > 0; number--)
    xcb_screen_next(&screens);
  return screens.data;
}

static xcb_visualtype_t *root_visual(const xcb_screen_t *screen) {
  for (xcb_depth_iterator_t depths = xcb_screen_allowed_depths_iterator(screen); depths.rem;
       xcb_depth_next(&depths))
    for (xcb_visualtype_iterator_t visuals = xcb_depth_visuals_iterator(depths.data); visuals.rem;
         xcb_visualtype_next(&visuals))
      if (visuals.data->visual_id == screen->root_visual)
        return visuals.data;
  return NULL;
}

static xcb_atom_t intern(xcb_connection_t *connection, const char *name) {
  xcb_intern_atom_reply_t *reply =
      xcb_intern_atom_reply(connection, xcb_intern_atom(connection, 0, strlen(name), name), NULL);
  const xcb_atom_t atom = reply ? reply->atom : XCB_ATOM_NONE;
  free(reply);
  return atom;
}

static xcb_window_t create_and_map(struct window *window, const xcb_screen_t *screen,
                                   const char *title) {
  xcb_connection_t *connection = window->connection;
  const xcb_window_t id = xcb_generate_id(connection);
  const uint32_t events = XCB_EVENT_MASK_EXPOSURE | XCB_EVENT_MASK_STRUCTURE_NOTIFY |
                          XCB_EVENT_MASK_FOCUS_CHANGE | XCB_EVENT_MASK_POINTER_MOTION |
                          XCB_EVENT_MASK_BUTTON_PRESS | XCB_EVENT_MASK_BUTTON_RELEASE |
                          XCB_EVENT_MASK_KEY_PRESS | XCB_EVENT_MASK_KEY_RELEASE;
  xcb_create_window(connection, XCB_COPY_FROM_PARENT, id, screen->root, 0, 0, window->width,
                    window->height, 0, XCB_WINDOW_CLASS_INPUT_OUTPUT, screen->root_visual,
                    XCB_CW_EVENT_MASK, &events);
  /* A window manager of today prefers the second, which alone can hold more than ASCII. */
  xcb_change_property(connection, XCB_PROP_MODE_REPLACE, id, XCB_ATOM_WM_NAME, XCB_ATOM_STRING, 8,
                      strlen(title), title);
  xcb_change_property(connection, XCB_PROP_MODE_REPLACE, id, intern(connection, "_NET_WM_NAME"),
                      intern(connection, "UTF8_STRING"), 8, strlen(title), title);
  window->close_request = intern(connection, "WM_DELETE_WINDOW");
  xcb_change_property(connection, XCB_PROP_MODE_REPLACE, id, intern(connection, "WM_PROTOCOLS"),
                      XCB_ATOM_ATOM, 32, 1, &window->close_request);
  xcb_map_window(connection, id);
  return id;
}

struct window *window_open(int width, int height, const char *title) {
  int screen_number = 0;
  xcb_connection_t *connection = xcb_connect(NULL, &screen_number);
  struct window *window = xcb_connection_has_error(connection) ? NULL : malloc(sizeof *window);
  if (!window) {
    xcb_disconnect(connection);
    return NULL;
  }
  const xcb_screen_t *screen = find_screen(connection, screen_number);
  *window = (struct window){.connection = connection, .width = width, .height = height};
  window->keyboard = keyboard_open(connection);
  window->surface = cairo_xcb_surface_create(connection, create_and_map(window, screen, title),
                                             root_visual(screen), width, height);
  xcb_flush(connection);
  return window;
}

/* A round trip: the server has then done all that was sent before it. */
static void synchronize(xcb_connection_t *connection) {
  free(xcb_get_input_focus_reply(connection, xcb_get_input_focus(connection), NULL));
}

void window_close(struct window *window) {
  /* Cairo remembers a connection by its address until its device is finished. */
  cairo_device_t *device = cairo_device_reference(cairo_surface_get_device(window->surface));
  cairo_surface_destroy(window->surface);
  cairo_device_finish(device);
  cairo_device_destroy(device);
  keyboard_close(window->keyboard);
  xcb_disconnect(window->connection);
  free(window);
}

static struct window_event plain(enum window_news news) {
  return (struct window_event){.news = news};
}

/* X lays out the events of keys, buttons and motion alike. */
static struct window_event input(enum window_news news, const xcb_generic_event_t *event) {
  const xcb_key_press_event_t *fields = (const xcb_key_press_event_t *)event;
  return (struct window_event){.news = news,
                               .x = fields->event_x,
                               .y = fields->event_y,
                               .detail = fields->detail,
                               .state = fields->state};
}

static struct window_event key_down(struct window *window, const xcb_generic_event_t *event) {
  struct window_event press = input(WINDOW_KEY_DOWN, event);
  return keyboard_press(window->keyboard, (const xcb_key_press_event_t *)event, &press.key)
             ? press
             : plain(WINDOW_UNCHANGED);
}

static struct window_event resize(struct window *window,
                                  const xcb_configure_notify_event_t *event) {
  if (event->width == window->width && event->height == window->height)
    return plain(WINDOW_UNCHANGED);
  window->width = event->width;
  window->height = event->height;
  cairo_xcb_surface_set_size(window->surface, window->width, window->height);
  return (struct window_event){.news = WINDOW_RESIZED, .x = window->width, .y = window->height};
}

static struct window_event interpret(struct window *window, const xcb_generic_event_t *event) {
  switch (event->response_type & EVENT_TYPE_MASK) {
  case XCB_CONFIGURE_NOTIFY:
    return resize(window, (const xcb_configure_notify_event_t *)event);
  case XCB_EXPOSE:
    return plain(WINDOW_DAMAGED);
  case XCB_CLIENT_MESSAGE:
    return plain(((const xcb_client_message_event_t *)event)->data.data32[0] ==
                         window->close_request
                     ? WINDOW_CLOSED
                     : WINDOW_UNCHANGED);
  case XCB_DESTROY_NOTIFY:
    return plain(WINDOW_CLOSED);
  case XCB_FOCUS_OUT:
    return plain(WINDOW_UNFOCUSED);
  case XCB_MOTION_NOTIFY:
    return input(WINDOW_MOUSE_MOVE, event);
  case XCB_BUTTON_PRESS:
    return input(WINDOW_MOUSE_DOWN, event);
  case XCB_BUTTON_RELEASE:
    return input(WINDOW_MOUSE_UP, event);
  case XCB_KEY_PRESS:
    return key_down(window, event);
  case XCB_KEY_RELEASE:
    return input(WINDOW_KEY_UP, event);
  default:
    keyboard_notice(window->keyboard, event);
    return plain(WINDOW_UNCHANGED);
  }
}

/* The first event with any news among those that have arrived. */
static struct window_event take_event(struct window *window) {
  for (xcb_generic_event_t *event; (event = xcb_poll_for_event(window->connection));) {
    const struct window_event meaning = interpret(window, event);
    free(event);
    if (meaning.news != WINDOW_UNCHANGED)
      return meaning;
  }
  return plain(xcb_connection_has_error(window->connection) ? WINDOW_CLOSED : WINDOW_UNCHANGED);
}

struct window_event window_next_event(struct window *window, int milliseconds) {
  const struct window_event event = take_event(window);
  if (event.news != WINDOW_UNCHANGED || milliseconds == 0)
    return event;
  struct pollfd socket = {.fd = xcb_get_file_descriptor(window->connection), .events = POLLIN};
  (void)poll(&socket, 1, milliseconds); /* an interruption only makes this refresh early */
  return take_event(window);
}

void window_show(struct window *window, cairo_surface_t *image, cairo_rectangle_t part) {
  cairo_t *context = cairo_create(window->surface);
  cairo_set_source_surface(context, image, 0, 0);
  cairo_set_operator(context, CAIRO_OPERATOR_SOURCE);
  cairo_rectangle(context, part.x, part.y, part.width, part.height);
  cairo_fill(context);
  cairo_destroy(context);
  cairo_surface_flush(window->surface);
  synchronize(window->connection);
}
