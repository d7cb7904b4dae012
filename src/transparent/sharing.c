/* Starts the parts that sharing.h lists. */
#include "transparent/sharing.h"

void act1_sharing_init(void) {
  children_init();
  printing_init();
  random_init();
  reading_init();
  tables_init();
}
