;;;; Changing a place that several threads share, without a lock.

(in-package #:act1-host)

(offer swap-if-eq order-store-before-load)

(defmacro swap-if-eq (place old new)
  "Stores NEW in PLACE if that holds OLD, in one step, and returns true if it did. A thread that
then reads NEW from PLACE sees all that this one had put in it."
  (let ((expected (gensym)))
    `(let ((,expected ,old))
       (eq ,expected (mp:compare-and-swap ,place ,expected ,new)))))

(defmacro order-store-before-load ()
  "A full fence, for native code. When two threads each write one place and then read the other's,
with this in between, at least one sees the other's write. SWAP-IF-EQ alone does not promise that:
on ARM64 a later load may pass its store."
  '(ffi:c-inline () () :void "__atomic_thread_fence(__ATOMIC_SEQ_CST)"
                 :one-liner t :side-effects t))
