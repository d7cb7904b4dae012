/* One line of status on a terminal, which keeps out of the way of the text that Lisp writes there.
 *
 * The line lies at or below the cursor, so one control sequence erases it. A stream that is watched
 * sends that before each write, and draws the line again after one that ends with a newline. */
#ifndef ACT1_HOST_STATUS_LINE_H
#define ACT1_HOST_STATUS_LINE_H

#include "host/host.h"

/* If STREAM leads to a terminal that can move its cursor, watches the stream from now on, and
 * returns the terminal's descriptor. Otherwise returns -1. */
int status_line_watch(cl_object stream);

/* The number of columns of that terminal. */
int status_line_width(int descriptor);

/* Shows the LENGTH octets of TEXT, which must fit in one line. With none, erases the line. */
void status_line_show(int descriptor, const uint8_t *text, size_t length);

#endif
