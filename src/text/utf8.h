/* Between Lisp strings and the UTF-8 that C uses, whatever the locale. */
#ifndef ACT1_TEXT_UTF8_H
#define ACT1_TEXT_UTF8_H

#include "host/host.h"

/* A fresh string. A byte that is no part of a valid sequence is read as Latin-1. */
cl_object utf8_decode(const char *text);

/* Collected memory that ends with a NUL, or NULL if STRING has a NUL or a surrogate in it. */
char *utf8_encode(cl_object string);

#endif
