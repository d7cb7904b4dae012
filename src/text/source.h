/* Reading the text of a program, however its editor saved it. */
#ifndef ACT1_TEXT_SOURCE_H
#define ACT1_TEXT_SOURCE_H

void source_init(void);

#endif
