/* What lisp/ffi/primitives.lisp calls as it loads, and the parts of that. */
#ifndef ACT1_FFI_FOREIGN_H
#define ACT1_FFI_FOREIGN_H

void act1_ffi_init(void);
void call_init(void);
void callback_init(void);

#endif
