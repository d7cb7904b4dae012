/* Says what the keys of an X server mean, in the user's layout, through xkbcommon.
 *
 * One thread uses a keyboard at a time. The layout is fetched at the first key, and again at the
 * first key after it changes. */
#ifndef ACT1_TURTLE_KEYBOARD_H
#define ACT1_TURTLE_KEYBOARD_H

#include <stdbool.h>
#include <stdint.h>
#include <xcb/xcb.h>

struct keyboard;

enum { KEY_NAME_SIZE = 64 }; /* what xkbcommon asks for */

struct key {
  uint32_t character;       /* the code point that it types, or 0 */
  char name[KEY_NAME_SIZE]; /* of its keysym, such as "Left" */
};

/* NULL if the server lacks the XKB extension, or memory is short. The others accept NULL. */
struct keyboard *keyboard_open(xcb_connection_t *connection);
void keyboard_close(struct keyboard *keyboard);

/* Takes note of EVENT if it tells of a new layout. */
void keyboard_notice(struct keyboard *keyboard, const xcb_generic_event_t *event);

/* Fills in KEY. False if the press means nothing, or nothing yet, as with a dead key. */
bool keyboard_press(struct keyboard *keyboard, const xcb_key_press_event_t *event, struct key *key);

/* Fills in KEY for the keysym called NAME, in any case. False if there is none. */
bool keyboard_find(const char *name, struct key *key);

#endif
