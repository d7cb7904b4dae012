/* Defines this part's primitives. */
#include "api/api.h"
#include "ffi/foreign.h"
#include "text/source.h"

void act1_ffi_init(void) {
  source_init();
  call_init();
  callback_init();
  api_init();
}
