/* The parts of ACT1-LISP that let threads share streams, tables and random states, and that make
 * waits of the system's. Their primitives are in package ACT1. */
#ifndef ACT1_TRANSPARENT_SHARING_H
#define ACT1_TRANSPARENT_SHARING_H

#include "transparent/transparent.h"

void act1_sharing_init(void);

void children_init(void);
void printing_init(void);
void random_init(void);
void reading_init(void);
void tables_init(void);

#endif
