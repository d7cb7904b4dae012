/* Wiping stale pointers. The collector takes any word on a thread's stack or in its registers for a
 * pointer, even while the thread sleeps, and one that points into a stream keeps all the rest.
 *
 * The worst are the collector's own: it copies its mark stack with memcpy, which leaves pointers in
 * AVX-512 registers that hardly anything else overwrites. */
#include "ghc/run.h"

#include <gc/gc.h>
#include <string.h>

/* Bytes of stack that a quantum is likely to have used. */
enum { USED_STACK = 8192 };

#ifdef __x86_64__
/* None of these is preserved across a call, so a function of its own may clear them all. */
static __attribute__((noinline)) void wipe_registers(void) {
  __asm__ volatile(".irp r,rcx,rdx,rsi,rdi,r8,r9,r10,r11\n"
                   "xor %%\\r, %%\\r\n"
                   ".endr" ::
                       : "rcx", "rdx", "rsi", "rdi", "r8", "r9", "r10", "r11", "cc");
  if (__builtin_cpu_supports("avx"))
    __asm__ volatile("vzeroall" ::
                         : "xmm0", "xmm1", "xmm2", "xmm3", "xmm4", "xmm5", "xmm6", "xmm7", "xmm8",
                           "xmm9", "xmm10", "xmm11", "xmm12", "xmm13", "xmm14", "xmm15");
  if (__builtin_cpu_supports("avx512vl"))
    __asm__ volatile(".irp n,16,17,18,19,20,21,22,23,24,25,26,27,28,29,30,31\n"
                     "vpxord %xmm\\n, %xmm\\n, %xmm\\n\n"
                     ".endr");
}
#else
static void wipe_registers(void) {}
#endif

__attribute__((noinline)) void ghc_wipe_leftovers(void) {
  char area[USED_STACK];
  explicit_bzero(area, sizeof area);
  wipe_registers();
}

static GC_on_collection_event_proc previous_listener;

static void on_collection_event(GC_EventType event) {
  if (previous_listener)
    previous_listener(event);
  if (event == GC_EVENT_RECLAIM_END)
    wipe_registers();
}

/* Any thread may collect, and then sleep for as long as a query runs. */
void ghc_wipe_after_collections(void) {
  previous_listener = GC_get_on_collection_event();
  GC_set_on_collection_event(on_collection_event);
}
