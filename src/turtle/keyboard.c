/* The meaning of keys. See keyboard.h. */
#include "turtle/keyboard.h"

#include <stdlib.h>
#include <xcb/xkb.h>
#include <xkbcommon/xkbcommon-compose.h>
#include <xkbcommon/xkbcommon-x11.h>

/* An event's state has the eight modifiers in its low bits, and the layout's number higher up. */
enum { MODIFIER_BITS = 0xff, LAYOUT_SHIFT = 13, LAYOUT_BITS = 3 };

struct keyboard {
  xcb_connection_t *connection;
  uint8_t event_type; /* that of all XKB's events */
  struct xkb_context *context;
  struct xkb_state *state;           /* NULL until the layout is needed */
  struct xkb_compose_state *compose; /* NULL if the system has no table of dead keys */
};

static struct xkb_compose_state *open_compose(struct xkb_context *context) {
  const char *const locales[] = {getenv("LC_ALL"), getenv("LC_CTYPE"), getenv("LANG"), "C"};
  for (size_t i = 0; i < sizeof locales / sizeof *locales; i++) {
    struct xkb_compose_table *table =
        locales[i] && *locales[i]
            ? xkb_compose_table_new_from_locale(context, locales[i], XKB_COMPOSE_COMPILE_NO_FLAGS)
            : NULL;
    if (table) {
      struct xkb_compose_state *compose = xkb_compose_state_new(table, XKB_COMPOSE_STATE_NO_FLAGS);
      xkb_compose_table_unref(table);
      return compose;
    }
  }
  return NULL;
}

/* Asks to hear of new layouts, and that a key which repeats is not released each time. */
static void subscribe(xcb_connection_t *connection) {
  const uint16_t events = XCB_XKB_EVENT_TYPE_NEW_KEYBOARD_NOTIFY | XCB_XKB_EVENT_TYPE_MAP_NOTIFY;
  const uint16_t parts =
      XCB_XKB_MAP_PART_KEY_TYPES | XCB_XKB_MAP_PART_KEY_SYMS | XCB_XKB_MAP_PART_MODIFIER_MAP;
  const uint32_t repeat = XCB_XKB_PER_CLIENT_FLAG_DETECTABLE_AUTO_REPEAT;
  xcb_xkb_select_events(connection, XCB_XKB_ID_USE_CORE_KBD, events, 0, events, parts, parts, NULL);
  const xcb_xkb_per_client_flags_cookie_t request =
      xcb_xkb_per_client_flags(connection, XCB_XKB_ID_USE_CORE_KBD, repeat, repeat, 0, 0, 0);
  xcb_discard_reply(connection, request.sequence);
}

struct keyboard *keyboard_open(xcb_connection_t *connection) {
  uint8_t event_type = 0;
  if (!xkb_x11_setup_xkb_extension(
          connection, XKB_X11_MIN_MAJOR_XKB_VERSION, XKB_X11_MIN_MINOR_XKB_VERSION,
          XKB_X11_SETUP_XKB_EXTENSION_NO_FLAGS, NULL, NULL, &event_type, NULL))
    return NULL;
  struct xkb_context *context = xkb_context_new(XKB_CONTEXT_NO_DEFAULT_INCLUDES);
  struct keyboard *keyboard = context ? malloc(sizeof *keyboard) : NULL;
  if (!keyboard) {
    xkb_context_unref(context);
    return NULL;
  }
  xkb_context_set_log_level(context, XKB_LOG_LEVEL_CRITICAL);
  *keyboard = (struct keyboard){.connection = connection,
                                .event_type = event_type,
                                .context = context,
                                .compose = open_compose(context)};
  subscribe(connection);
  return keyboard;
}

void keyboard_close(struct keyboard *keyboard) {
  if (!keyboard)
    return;
  xkb_compose_state_unref(keyboard->compose);
  xkb_state_unref(keyboard->state);
  xkb_context_unref(keyboard->context);
  free(keyboard);
}

void keyboard_notice(struct keyboard *keyboard, const xcb_generic_event_t *event) {
  if (keyboard && event->response_type == keyboard->event_type) {
    xkb_state_unref(keyboard->state);
    keyboard->state = NULL;
  }
}

static struct xkb_state *fetch_layout(const struct keyboard *keyboard) {
  const int32_t device = xkb_x11_get_core_keyboard_device_id(keyboard->connection);
  struct xkb_keymap *keymap =
      device < 0 ? NULL
                 : xkb_x11_keymap_new_from_device(keyboard->context, keyboard->connection, device,
                                                  XKB_KEYMAP_COMPILE_NO_FLAGS);
  struct xkb_state *state = keymap ? xkb_state_new(keymap) : NULL;
  xkb_keymap_unref(keymap);
  return state;
}

/* What SYMBOL means after the dead keys that came before it. */
static xkb_keysym_t composed(struct xkb_compose_state *compose, xkb_keysym_t symbol) {
  if (!compose || xkb_compose_state_feed(compose, symbol) == XKB_COMPOSE_FEED_IGNORED)
    return symbol;
  switch (xkb_compose_state_get_status(compose)) {
  case XKB_COMPOSE_NOTHING:
    return symbol;
  case XKB_COMPOSE_COMPOSED:
    return xkb_compose_state_get_one_sym(compose);
  default:
    return XKB_KEY_NoSymbol;
  }
}

static bool describe(xkb_keysym_t symbol, struct key *key) {
  key->character = xkb_keysym_to_utf32(symbol);
  return symbol != XKB_KEY_NoSymbol && xkb_keysym_get_name(symbol, key->name, sizeof key->name) > 0;
}

bool keyboard_press(struct keyboard *keyboard, const xcb_key_press_event_t *event,
                    struct key *key) {
  if (keyboard && !keyboard->state)
    keyboard->state = fetch_layout(keyboard);
  if (!keyboard || !keyboard->state)
    return false;
  xkb_state_update_mask(keyboard->state, event->state & MODIFIER_BITS, 0, 0, 0, 0,
                        (event->state >> LAYOUT_SHIFT) & LAYOUT_BITS);
  const xkb_keysym_t symbol = xkb_state_key_get_one_sym(keyboard->state, event->detail);
  return describe(composed(keyboard->compose, symbol), key);
}

bool keyboard_find(const char *name, struct key *key) {
  return describe(xkb_keysym_from_name(name, XKB_KEYSYM_CASE_INSENSITIVE), key);
}
