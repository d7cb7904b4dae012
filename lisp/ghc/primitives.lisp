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
 ;; (owner open workers) The scope of a new query. %OWNER finds the owner from any scope in it.
 (ftype (function (t t fixnum) t) %make-run)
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
 (ftype (function (t) (values list t)) %failure))

(act1-host:call-c "act1_ghc_init")
