/* Letting threads look up symbols and packages at the same time.
 *
 * One read-write lock guards all of ECL's packages, and the printer takes it for each symbol. Its
 * readers do not wait for each other, but each writes to the same word, which is nearly as slow.
 * INTERN, and so the reader, takes it for writing even if the symbol exists. */
#ifndef ACT1_HOST_PACKAGE_LOCK_H
#define ACT1_HOST_PACKAGE_LOCK_H

void package_lock_init(void);

#endif
