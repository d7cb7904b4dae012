/* Starting and stopping the whole runtime. */
#ifndef ACT1_STARTUP_RUNTIME_H
#define ACT1_STARTUP_RUNTIME_H

/* Called once, by lisp/core/primitives.lisp, when the package and its classes exist. */
void act1_core_init(void);

#endif
