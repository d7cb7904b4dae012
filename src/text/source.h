/* Reading the text of a program, however its editor saved it. */
#ifndef ACT1_TEXT_SOURCE_H
#define ACT1_TEXT_SOURCE_H

/* Defines %READ-SOURCE and DECODE-BYTES, which lisp/ffi/primitives.lisp describes. */
void source_init(void);

#endif
