/* The entry point of the GHC machine. */
#ifndef GHC_PRIMITIVES_H
#define GHC_PRIMITIVES_H

/* Defines the functions that lisp/ghc/primitives.lisp declares. The package ACT1-GHC must exist. */
void act1_ghc_init(void);

#endif
