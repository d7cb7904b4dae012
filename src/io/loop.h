/* The libuv loop, which says when descriptors are ready.
 *
 * libuv is for one thread at a time, so one lock guards it. That lock is free between turns and
 * during a callback, and so any thread may watch or close a descriptor at once. The caller must
 * keep interrupts away from everything here but the functions that sleep and wake.
 *
 * In this folder a function that can fail returns the negative of an errno, as libuv's do. */
#ifndef ACT1_IO_LOOP_H
#define ACT1_IO_LOOP_H

#include <stdbool.h>
#include <uv.h>

#include "io/descriptor.h"

enum { LOOP_LARGEST_READ = 64 * 1024 };

/* LOOP_FAILED comes with both of the first two, and means that the descriptor is no longer watched.
 * LOOP_READ_EARLY means that the loop has read from a socket. What it got is lost unless loop_read
 * takes it before the callback returns. */
enum loop_event { LOOP_READABLE = 1, LOOP_WRITABLE = 2, LOOP_FAILED = 4, LOOP_READ_EARLY = 8 };

/* Later calls do nothing. ON_NEWS is to call loop_next_news until that returns false. A descriptor
 * may have just been closed, or its number have been used again, so its news is only a hint. */
int loop_open(void (*on_news)(void));
bool loop_next_news(int *descriptor, int *events);

/* Takes charge of a descriptor, and makes it non-blocking unless it is shared with other code. */
int loop_add(int descriptor, enum descriptor_manner manner);
/* As descriptor_read. OCTETS has room for LOOP_LARGEST_READ. */
ssize_t loop_read(int descriptor, enum descriptor_manner manner, uint8_t *octets);
void loop_watch(int descriptor, int events);
void loop_close(int descriptor);

/* For one thread at a time: makes the callbacks that are due. If there is no news, it keeps
 * looking, without sleeping, for PATIENCE microseconds. */
void loop_turn(int patience);
/* Waits for a turn to be due. A negative time is for ever. A signal also ends the sleep. */
void loop_sleep(int milliseconds);

/* Takes no lock. */
void loop_wake(void);

/* For the loop's thread while another takes the turns: a sleep that no descriptor ends. A signal
 * does, and so does a summons, even one that came first. */
void loop_stand_by(int microseconds);
void loop_summon(void);

/* The lock, for other uses of libuv. A callback is entered with it held. */
uv_loop_t *loop_lock(void);
void loop_unlock(void);

#endif
