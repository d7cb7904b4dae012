/* The layout of packets and subjects. */
#include "remote/packet.h"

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

void packet_subject(char subject[SUBJECT_SIZE], const char *family, const struct name *name,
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

size_t packet_write(uint8_t *payload, const struct packet *packet) {
  size_t header = PACKET_FIXED + packet->sender.length;
  payload[0] = (uint8_t)packet->kind;
  octets_put(payload + AT_FROM, packet->from, 8);
  octets_put(payload + AT_TO, packet->to, 8);
  octets_put(payload + AT_OFFSET, packet->offset, 8);
  octets_put(payload + AT_ACK, packet->ack, 8);
  payload[AT_NAME_LENGTH] = (uint8_t)packet->sender.length;
  memcpy(payload + PACKET_FIXED, packet->sender.text, packet->sender.length);
  if (packet->length > 0)
    memcpy(payload + header, packet->data, packet->length);
  return header + packet->length;
}

bool packet_read(struct packet *packet, const uint8_t *payload, size_t length) {
  if (length < PACKET_FIXED || payload[0] < PACKET_HELLO || payload[0] > PACKET_ECHO)
    return false;
  size_t header = PACKET_FIXED + (size_t)payload[AT_NAME_LENGTH];
  if (length < header || !name_set(&packet->sender, payload + PACKET_FIXED, header - PACKET_FIXED))
    return false;
  packet->kind = (enum packet_kind)payload[0];
  packet->from = octets_get(payload + AT_FROM, 8);
  packet->to = octets_get(payload + AT_TO, 8);
  packet->offset = octets_get(payload + AT_OFFSET, 8);
  packet->ack = octets_get(payload + AT_ACK, 8);
  packet->data = payload + header;
  packet->length = length - header;
  return true;
}
