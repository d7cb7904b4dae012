/* What the assertions of lock.h remember. */
#include "host/lock.h"

__thread unsigned lock_ranks_held;
