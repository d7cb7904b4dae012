/* Letting ECL's threads allocate at the same time, by redirecting libecl's calls. */
#ifndef ACT1_HOST_ALLOCATION_H
#define ACT1_HOST_ALLOCATION_H

void allocation_init(void);

#endif
