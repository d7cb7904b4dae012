/* Looking inside actors without sending them anything. */
#ifndef ACT1_OBJECT_REFLECT_H
#define ACT1_OBJECT_REFLECT_H

void reflect_init(void);

#endif
