;;;; The built-in procedures, in GHC.
;;;;
;;;; Their guards may use two tests that programs cannot: value(Term, Value), and
;;;; lisp(Function, Arguments, Result) for the functions of built-ins.lisp and values.lisp.
;;;; A report shows a goal whose name begins with $ as its first argument.

(in-package #:act1-ghc)

(defparameter *library-text* "
% What the machine does in line, for when it has to be a goal.
X = Y :- X = Y.
X := Expression :- Value := Expression | X = Value.
X == Y :- value(X, A), value(Y, B) | A = B.
X <> Y :- X <> Y | true.
X \\= Y :- X \\= Y | true.
X =:= Y :- X =:= Y | true.
X =\\= Y :- X =\\= Y | true.
X < Y :- X < Y | true.
X > Y :- X > Y | true.
X =< Y :- X =< Y | true.
X >= Y :- X >= Y | true.

wait(X) :- wait(X) | true.
nonvar(X) :- nonvar(X) | true.
var(X) :- var(X) | true.
integer(X) :- integer(X) | true.
float(X) :- float(X) | true.
number(X) :- number(X) | true.
atom(X) :- atom(X) | true.
atomic(X) :- atomic(X) | true.
compound(X) :- compound(X) | true.
string(X) :- '$string'(X) | true.
list([_|_]).

fail :- 0 = 1 | true.
false :- 0 = 1 | true.
'$fail'(_) :- 0 = 1 | true.

add(X, Y, Z) :- Sum := X + Y | Z = Sum.
subtract(X, Y, Z) :- Difference := X - Y | Z = Difference.
multiply(X, Y, Z) :- Product := X * Y | Z = Product.
divide(X, Y, Z) :- Quotient := X / Y | Z = Quotient.
modulo(X, Y, Z) :- Remainder := X mod Y | Z = Remainder.

functor(Term, Name, Arity) :- wait(Term), lisp(functor_of, [Term], [N, A]) | Name = N, Arity = A.
functor(Term, Name, Arity) :- atomic(Name), integer(Arity), Arity >= 0,
    lisp(new_functor, [Name, Arity], [New]) | Term = New.
arg(Index, Term, Argument) :- integer(Index), wait(Term),
    lisp(argument_at, [Index, Term], [A]) | Argument = A.

% Actors.
ask(Actor, Message, Reply) :- lisp(start_scan, [[Actor|Message]], Scan) |
    '$ask'(ask(Actor, Message, Reply), Scan).
'$ask'(ask(Actor, Message, Reply), Scan) :- lisp(continue_scan, [Scan], _),
    lisp(send_message, [Actor, Message], [Value]) | Reply = Value.

% Futures that Lisp holds.
'$export'(Term, Customer) :- wait(Term), lisp(keep_promise, [Term, Customer], Holes) |
    '$export_all'(Holes).
'$export_all'([]).
'$export_all'([[Variable|Customer]|Holes]) :- '$export'(Variable, Customer), '$export_all'(Holes).

% Streams of commands, each carried out when the one before it is done.
outstream(Commands) :- '$serve'(Commands, stdout).
instream(Commands) :- '$serve'(Commands, stdout).
write(Term) :- '$command'(write(Term), stdout, _).
writeln(Term) :- '$command'(writeln(Term), stdout, _).
print(Term) :- '$put'(print(Term), Term, line, stdout, _).
nl :- '$command'(nl, stdout, _).

klicio(Requests) :- '$requests'(Requests).
unix(Requests) :- '$requests'(Requests).
'$requests'([]).
'$requests'([stdout(R)|More]) :- R = normal(S), '$serve'(S, stdout), '$requests'(More).
'$requests'([stderr(R)|More]) :- R = normal(S), '$serve'(S, stderr), '$requests'(More).
'$requests'([stdin(R)|More]) :- R = normal(S), '$serve'(S, stdout), '$requests'(More).
otherwise.
'$requests'(Requests) :- '$fail'(klicio(Requests)).

'$serve'([], _).
'$serve'([Command|More], Port) :- '$command'(Command, Port, Done), '$serve_after'(More, Port, Done).
otherwise.
'$serve'(Other, _) :- '$fail'(outstream(Other)).
'$serve_after'(Commands, Port, Done) :- wait(Done) | '$serve'(Commands, Port).

'$command'(nl, Port, Done) :- '$put'(nl, 10, code, Port, Done).
'$command'(write(T), Port, Done) :- '$put'(write(T), T, plain, Port, Done).
'$command'(writeln(T), Port, Done) :- '$put'(writeln(T), T, line, Port, Done).
'$command'(putt(T), Port, Done) :- '$put'(putt(T), T, kl1, Port, Done).
'$command'(putc(C), Port, Done) :- '$put'(putc(C), C, code, Port, Done).
'$command'(C, Port, Done) :- integer(C) | '$put'(putc(C), C, code, Port, Done).
'$command'(put(C), Port, Done) :- '$put'(put(C), C, code, Port, Done).
'$command'(print(T), Port, Done) :- '$put'(print(T), T, plain, Port, Done).
'$command'(writeq(T), Port, Done) :- '$put'(writeq(T), T, quoted, Port, Done).
'$command'(puttq(T), Port, Done) :- '$put'(puttq(T), T, quoted, Port, Done).
'$command'(fwrite(T), Port, Done) :- '$put'(fwrite(T), T, plain, Port, Done).
'$command'(tab(N), Port, Done) :- Count := N | '$put'(tab(N), Count, spaces, Port, Done).
'$command'(ttyflush, _, Done) :- Done = 0.
'$command'(fflush(Result), _, Done) :- Result = 0, Done = 0.
'$command'(sync(Result), _, Done) :- Result = 0, Done = 0.
'$command'(read(T), _, Done) :- lisp(take_input, [term], [Read]) | Read = [T], Done = Read.
'$command'(gett(T), Port, Done) :- '$command'(read(T), Port, Done).
'$command'(getc(C), _, Done) :- lisp(take_input, [code], [Read]) | Read = [C], Done = Read.
otherwise.
'$command'(Other, _, _) :- '$fail'(outstream([Other])).

'$put'(Shown, Term, Style, Port, Done) :- lisp(start_scan, [Term], Scan) |
    '$put'(Shown, Scan, Term, Style, Port, Done).
'$put'(_, Scan, Term, Style, Port, Done) :- lisp(continue_scan, [Scan], _),
    lisp(put_output, [Port, Style, Term], yes) | Done = 0.
")

(load-text *library-text* :module +library+ :replace t)

(setf *library-handles*
      (loop for (name . arity) in '((:= . 2) (:$export . 2))
            collect (cons (cons name arity)
                          (procedure-handle (intern-procedure +library+ name arity)))))
