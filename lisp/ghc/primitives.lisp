;;;; The functions of src/ghc. Procedures, clauses and scopes are opaque handles here.
;;;; A scope is a whole query, or one deep guard within it.

(in-package #:act1-ghc)

(declaim
 ;; The term that a term stands for: an unbound variable, or no variable.
 (ftype (function (t) t) deref)
 ;; (scope)
 (ftype (function (t) cons) %make-variable)
 ;; (label) A procedure with no clauses. Reports name it by the label.
 (ftype (function (t) t) %make-procedure)
 ;; (otherwise register-count tests guard body) See prepare.lisp.
 (ftype (function (t fixnum list list list) t) %make-clause)
 ;; (procedure clauses-last-first open) Returns the goals that waited for a clause, for %WAKE.
 (ftype (function (t list t) t) %define)
 (ftype (function (t) null) %wake)
 ;; While this is true no open query ends, so each sees all of a change or none.
 (ftype (function (t) null) %set-updating)
 ;; (owner open strict workers) The scope of a new query. %OWNER finds the owner from any scope in it.
 (ftype (function (t t t fixnum) t) %make-run)
 (ftype (function (t) t) %owner)
 ;; Whether a scope is a guard; whether it has failed, lost or ended.
 (ftype (function (t) boolean) %guardp %deadp)
 ;; (scope sponsor) Has the sponsor stifled if the guard dies. False if it is dead already.
 (ftype (function (t t) boolean) %adopt)
 ;; (scope) and (scope procedure arguments) Promise a goal from outside, and bring it.
 (ftype (function (t) null) %expect)
 (ftype (function (t t list) null) %deliver)
 ;; Reduces goals for a while. :MORE asks to be called again; one caller in all gets :ENDED.
 (ftype (function (t) (member :more :idle :ended)) %run-slice)
 ;; Ends a query early. False if it had ended already.
 (ftype (function (t) boolean) %stop)
 ;; After :ENDED, the calls that wait. A call is (label argument...).
 (ftype (function (t) list) %take-suspended)
 ;; The call that failed, and the label of any procedure without clauses that a guard called.
 (ftype (function (t) (values list t)) %failure)
 ;; (vector index) and (vector index element) The index must be in range.
 (ftype (function (simple-vector fixnum) t) %vector-element)
 (ftype (function (simple-vector fixnum t) simple-vector) %update-vector)
 ;; (cons value) Sets the cdr and returns the old one, in one step.
 (ftype (function (cons t) t) %exchange-cdr)
 ;; The C library's functions of these names. Each returns a true value, or else NIL and the reason.
 ;; A string has a character for each byte, and only data may hold a zero.
 (ftype (function (base-string base-string) (values t t)) %open-file)
 (ftype (function (t fixnum) (values t t)) %read-file)
 (ftype (function (t base-string) (values t t)) %write-file)
 ;; (file offset origin) The origin is 0, 1 or 2. Returns the new position.
 (ftype (function (t fixnum fixnum) (values t t)) %seek-file)
 (ftype (function (t) (values t t)) %flush-file %close-file)
 (ftype (function (base-string) (values t t)) %unlink-file %make-temporary-file %environment-value)
 (ftype (function (base-string fixnum) (values t t)) %access-file)
 ;; A list of four, in milliseconds.
 (ftype (function () (values list t)) %process-times))

(act1-host:call-c "act1_ghc_init")
