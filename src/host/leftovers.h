/* Wiping stale pointers. The collector takes any word on a thread's stack or in its registers for a
 * pointer, even while the thread sleeps, and one that points into a stream keeps all the rest.
 *
 * The worst are the collector's own: it copies its mark stack with memcpy, which leaves pointers in
 * AVX-512 registers that hardly anything else overwrites.
 *
 * This needs nothing of the runtime, so an add-on may include it. */
#ifndef ACT1_HOST_LEFTOVERS_H
#define ACT1_HOST_LEFTOVERS_H

#include <string.h>

/* Bytes of dead stack that a task is likely to have used. */
enum { LEFTOVER_BYTES = 16 * 1024 };

#ifdef __x86_64__
/* None of these is preserved across a call, so a function of its own may clear them all. */
static __attribute__((noinline, unused)) void leftovers_wipe_registers(void) {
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
static inline void leftovers_wipe_registers(void) {}
#endif

static __attribute__((noinline, unused)) void leftovers_wipe(void) {
  char below[LEFTOVER_BYTES];
  explicit_bzero(below, sizeof below);
  leftovers_wipe_registers();
}

#endif
