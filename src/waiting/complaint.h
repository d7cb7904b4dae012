/* Complaints: errors that no asker receives. They go to the nearest :ON-COMPLAINT, or are printed.
 * Call these with interrupts deferred. */
#ifndef ACT1_WAITING_COMPLAINT_H
#define ACT1_WAITING_COMPLAINT_H

#include "waiting/promise.h"

void complaint_init(void);

void complaint_raise(struct thread *thread, struct sponsor *sponsor, cl_object condition);

/* PROMISE has failed with nobody waiting. Someone may yet touch it, so it becomes a complaint only
 * when its handle is collected, its sponsor is joined, or the program ends. */
void complaint_watch(struct thread *thread, struct promise *promise);

/* Raises the watched errors under SPONSOR that have an :ON-COMPLAINT to go to. Returns whether
 * there were any. */
bool complaint_flush_under(struct thread *thread, struct sponsor *sponsor);

size_t complaint_count(void); /* that have been printed */

/* These two take no lock, so the monitor and the collector may call them. The first says whether
 * any error is being watched. The second is for the end of marking, when handles are found to be
 * gone. */
bool complaint_any_unreceived(void);
void complaint_after_collection(void);

#endif
