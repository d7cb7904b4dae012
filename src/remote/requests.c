/* See requests.h. Each element is a head, the subject, the headers and the data. */
#include "remote/requests.h"

#include <string.h>

enum { QUEUE_LIMIT = 128 << 20 };

struct head {
  uint64_t ticket;
  size_t subject_size, headers_size, length;
};

void requests_add(struct octets *queue, const struct bus_request *request) {
  const char *end = request->headers;
  while (*end != '\0')
    end += strlen(end) + 1;
  struct head head = {request->ticket, strlen(request->subject) + 1,
                      (size_t)(end - request->headers) + 1, request->length};
  uint8_t *place =
      queue->length >= QUEUE_LIMIT
          ? NULL
          : octets_extend(queue, sizeof head + head.subject_size + head.headers_size + head.length);
  if (place == NULL)
    return;
  place = mempcpy(place, &head, sizeof head);
  place = mempcpy(place, request->subject, head.subject_size);
  place = mempcpy(place, request->headers, head.headers_size);
  if (head.length > 0)
    memcpy(place, request->data, head.length);
}

size_t requests_first(const struct octets *queue, struct bus_request *request) {
  if (queue->length == 0)
    return 0;
  struct head head;
  memcpy(&head, octets_front(queue), sizeof head);
  const char *subject = (const char *)octets_front(queue) + sizeof head;
  const char *headers = subject + head.subject_size;
  *request =
      (struct bus_request){head.ticket, subject, headers, headers + head.headers_size, head.length};
  return sizeof head + head.subject_size + head.headers_size + head.length;
}
