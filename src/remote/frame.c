/* The layout of frames and subjects. */
#include "remote/frame.h"

#include "remote/octets.h"

#include <stdio.h>
#include <string.h>

enum { AT_FROM = 1, AT_TO = 9, AT_OFFSET = 17, AT_ACK = 25, AT_NAME_LENGTH = 33 };

bool name_set(struct name *name, const void *text, size_t length) {
  if (length == 0 || length > NAME_LIMIT)
    return false;
  name->length = length;
  memcpy(name->text, text, length);
  return true;
}

bool name_equal(const struct name *a, const struct name *b) {
  return a->length == b->length && memcmp(a->text, b->text, a->length) == 0;
}

static bool is_plain(uint8_t c) {
  return (c >= 'a' && c <= 'z') || (c >= 'A' && c <= 'Z') || (c >= '0' && c <= '9') || c == '-' ||
         c == '_';
}

void frame_subject(char subject[SUBJECT_SIZE], const char *family, const struct name *name,
                   const char *suffix) {
  static const char digits[] = "0123456789ABCDEF";
  char token[3 * NAME_LIMIT + 1];
  char *end = token;
  for (size_t i = 0; i < name->length; i++) {
    uint8_t c = name->text[i];
    if (is_plain(c)) {
      *end++ = (char)c;
    } else {
      *end++ = '%';
      *end++ = digits[c / 16];
      *end++ = digits[c % 16];
    }
  }
  *end = '\0';
  (void)snprintf(subject, SUBJECT_SIZE, "act1.1.%s.%s%s", family, token, suffix);
}

size_t frame_write(uint8_t *payload, const struct frame *frame) {
  size_t header = FRAME_FIXED + frame->sender.length;
  payload[0] = (uint8_t)frame->kind;
  octets_put(payload + AT_FROM, frame->from, 8);
  octets_put(payload + AT_TO, frame->to, 8);
  octets_put(payload + AT_OFFSET, frame->offset, 8);
  octets_put(payload + AT_ACK, frame->ack, 8);
  payload[AT_NAME_LENGTH] = (uint8_t)frame->sender.length;
  memcpy(payload + FRAME_FIXED, frame->sender.text, frame->sender.length);
  if (frame->length > 0)
    memcpy(payload + header, frame->data, frame->length);
  return header + frame->length;
}

bool frame_read(struct frame *frame, const uint8_t *payload, size_t length) {
  if (length < FRAME_FIXED || payload[0] < FRAME_HELLO || payload[0] > FRAME_ECHO)
    return false;
  size_t header = FRAME_FIXED + (size_t)payload[AT_NAME_LENGTH];
  if (length < header || !name_set(&frame->sender, payload + FRAME_FIXED, header - FRAME_FIXED))
    return false;
  frame->kind = (enum frame_kind)payload[0];
  frame->from = octets_get(payload + AT_FROM, 8);
  frame->to = octets_get(payload + AT_TO, 8);
  frame->offset = octets_get(payload + AT_OFFSET, 8);
  frame->ack = octets_get(payload + AT_ACK, 8);
  frame->data = payload + header;
  frame->length = length - header;
  return true;
}
