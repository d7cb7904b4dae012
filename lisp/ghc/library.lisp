;;;; The built-in procedures, in GHC.
;;;;
;;;; Their guards may use two tests that programs cannot: value(Term, Value), and
;;;; lisp(Function, Arguments, Result) for functions such as those of built-ins.lisp and streams.lisp.
;;;; A report shows a goal whose name begins with $ as its first argument.

(in-package #:act1-ghc)

(declaim (ftype (function (signature) t) install-function))

(defun install-function (signature)
  "Defines the procedure, by a clause whose guard is the function's test."
  (let* ((module (signature-module signature))
         (modes (signature-modes signature))
         (parameters (loop for nil in modes collect (make-source-variable "_")))
         (arguments (loop for mode in modes
                          for parameter in parameters
                          collect (if (eq mode '-) (make-source-variable "_") parameter))))
    (set-clauses (intern-procedure module (signature-name signature) (length modes))
                 (prepare-clause module parameters
                                 (make-term (signature-name signature) arguments)
                                 (join-goals (cons :true (loop for parameter in parameters
                                                               for argument in arguments
                                                               unless (eq parameter argument)
                                                                 collect (compound := parameter
                                                                                   argument))))
                                 nil))))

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

fail :- 0 = 1 | true.
false :- 0 = 1 | true.
'$fail'(_) :- 0 = 1 | true.
'$refuse'(_, _Reason) :- 0 = 1 | true.

add(X, Y, Z) :- Sum := X + Y | Z = Sum.
subtract(X, Y, Z) :- Difference := X - Y | Z = Difference.
multiply(X, Y, Z) :- Product := X * Y | Z = Product.
divide(X, Y, Z) :- Quotient := X / Y | Z = Quotient.
modulo(X, Y, Z) :- Remainder := X mod Y | Z = Remainder.

functor(Term, Name, Arity) :- atomic(Name), integer(Arity), Arity >= 0,
    lisp(new_functor, [Name, Arity], [New]) | Term = New.

% Each binds Ready: once a list has its end or is too long, and once a term has no variable.
'$listed'(List, Ready) :- '$listed'(List, 0, Ready).
'$listed'([_|More], N, Ready) :- N =< Longest | Next := N + 1, '$listed'(More, Next, Ready).
otherwise.
'$listed'(_, N, Ready) :- Ready = N.
'$ground'(Term, Ready) :- lisp(start_scan, [Term], Scan) | '$ground'(Term, Scan, Ready).
'$ground'(_, Scan, Ready) :- lisp(continue_scan, [Scan], _) | Ready = 0.
'$then'(Done, Result, Value) :- wait(Done) | Result = Value.
'$unwrap'(unwrap(Wrapped, Term), Ready) :- wait(Ready), lisp(unwrap_fully, [Wrapped], [T]) | Term = T.

% Gives a program its arguments or their number, and shows them if it expected others.
'$arguments'(Shown, Wanted, Given, List) :- Wanted \\= Given |
    '$refuse'(Shown, [\"the program's arguments are ~a\", List]).
'$arguments'(_, Wanted, Given, _) :- Wanted = Given.

% Each input of a merger has a goal, and a link in a chain that joins Closed when all have ended.
'$merge'([Message|In], Merger, Left, Right) :- lisp(extend_merger, [Merger], [End|NewEnd]) |
    End = [Message|NewEnd], '$merge'(In, Merger, Left, Right).
'$merge'([], _, Left, Right) :- Right = Left.
'$merge'(Vector, Merger, Left, Right) :- '$elements'(merge, Vector, Inputs) |
    '$merge_all'(Inputs, Merger, Left, Right).
otherwise.
'$merge'(Other, _, _, _) :- '$refuse'(merge(Other, _), \"an input must be a list or a vector\").
'$merge_all'([], _, Left, Right) :- Right = Left.
'$merge_all'([In|Inputs], Merger, Left, Right) :-
    '$merge_all'(Inputs, Merger, Link, Right), '$merge'(In, Merger, Left, Link).
'$merged'(closed, Merger) :- lisp(extend_merger, [Merger], [End|_]) | End = [].

% Calls a goal in a module, with more arguments.
'$call'(Shown, _, Module:Goal, More) :- atom(Module) | '$call'(Shown, Module, Goal, More).
'$call'(_, _, '#'(predicate, Module:Name/Arity), More) :- atom(Module), atom(Name), integer(Arity),
    lisp(find_goal, [Module, Name, More, Arity], [Procedure|Arguments]) |
    '$apply'(Procedure, Arguments).
'$call'(_, _, true, []).
'$call'(Shown, Module, (First, Second), []) :-
    '$call'(Shown, Module, First, []), '$call'(Shown, Module, Second, []).
'$call'(Shown, Module, Goal@Pragma, More) :- '$call'(Shown, Module, Goal, More, Pragma).
otherwise.
'$call'(_, Module, Goal, More) :- lisp(find_goal, [Module, Goal, More, any], [Procedure|Arguments]) |
    '$apply'(Procedure, Arguments).
'$call'(Shown, Module, Goal, More, priority(P)) :- '$call'(Shown, Module, Goal, More)@priority(P).
'$call'(Shown, Module, Goal, More, lower_priority) :-
    '$call'(Shown, Module, Goal, More)@lower_priority.
'$call'(Shown, Module, Goal, More, lower_priority(N)) :-
    '$call'(Shown, Module, Goal, More)@lower_priority(N).
otherwise.
'$call'(Shown, Module, Goal, More, _) :- '$call'(Shown, Module, Goal, More).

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

klicio(Requests) :- '$requests'(Requests, text).
unix(Requests) :- '$requests'(Requests, bytes).
'$requests'([], _).
'$requests'([Request|More], Kind) :- wait(Request) | '$request'(Request, More, Kind).
otherwise.
'$requests'(Requests, _) :- '$fail'(klicio(Requests)).

'$request'(stdout(R), More, Kind) :- '$opened'(stdout, R), '$requests'(More, Kind).
'$request'(stderr(R), More, Kind) :- '$opened'(stderr, R), '$requests'(More, Kind).
'$request'(stdin(R), More, Kind) :- '$opened'(stdout, R), '$requests'(More, Kind).
'$request'(read_open(Name, R), More, Kind) :- '$open'(read_open(Name, R), read, More, Kind).
'$request'(write_open(Name, R), More, Kind) :- '$open'(write_open(Name, R), write, More, Kind).
'$request'(append_open(Name, R), More, Kind) :- '$open'(append_open(Name, R), append, More, Kind).
'$request'(update_open(Name, R), More, Kind) :- '$open'(update_open(Name, R), update, More, Kind).
'$request'(Request, More, Kind) :- functor(Request, Name, 2), arg(2, Request, R),
    (Name = unlink ; Name = cd ; Name = mktemp ; Name = getenv) |
    '$system'(Request, 0, R, More, Kind).
'$request'(access(Name, Mode, R), More, Kind) :-
    '$system'(access(Name, Mode, R), Mode, R, More, Kind).
otherwise.
'$request'(Request, More, _) :- '$fail'(klicio([Request|More])).

'$system'(Request, Mode, R, More, Kind) :- arg(1, Request, Name), wait(Mode),
    lisp(system_request, [Request, Name, Mode], [Result]) | R = Result, '$requests'(More, Kind).
'$open'(Request, Mode, More, Kind) :- arg(1, Request, Name), arg(2, Request, R),
    lisp(open_file, [Name, Mode, Kind], [Port]) | '$opened'(Port, R), '$requests'(More, Kind).
'$opened'(abnormal, R) :- R = abnormal.
otherwise.
'$opened'(Port, R) :- R = normal(Commands), '$serve'(Commands, Port).

'$serve'([], Port) :- lisp(end_port, [Port], _) | true.
'$serve'([Command|More], Port) :- '$command'(Command, Port, Done), '$serve_after'(More, Port, Done).
otherwise.
'$serve'(Other, _) :- '$fail'(outstream(Other)).
'$serve_after'(Commands, Port, Done) :- wait(Done) | '$serve'(Commands, Port).

'$command'(putc(C), Port, Done) :- '$putc'(putc(C), Port, Done).
'$command'(getc(C), Port, Done) :- '$take'(code, Port, C, Done).
'$command'(nl, Port, Done) :- '$command'(putc(10), Port, Done).
'$command'(write(T), Port, Done) :- '$put'(write(T), T, plain, Port, Done).
'$command'(writeln(T), Port, Done) :- '$put'(writeln(T), T, line, Port, Done).
'$command'(putt(T), Port, Done) :- '$put'(putt(T), T, kl1, Port, Done).
'$command'(C, Port, Done) :- integer(C) | '$command'(putc(C), Port, Done).
'$command'(put(C), Port, Done) :- '$command'(putc(C), Port, Done).
'$command'(print(T), Port, Done) :- '$put'(print(T), T, plain, Port, Done).
'$command'(writeq(T), Port, Done) :- '$put'(writeq(T), T, quoted, Port, Done).
'$command'(puttq(T), Port, Done) :- '$put'(puttq(T), T, quoted, Port, Done).
'$command'(fwrite(T), Port, Done) :- '$put'(fwrite(T), T, plain, Port, Done).
'$command'(tab(N), Port, Done) :- Count := N | '$put'(tab(N), Count, spaces, Port, Done).
'$command'(puts(T), Port, Done) :- '$command'(fwrite(T), Port, Done).
'$command'(fwrite(S, Count), Port, Done) :- string(S, Length) |
    '$command'(fwrite(S), Port, Done), '$then'(Done, Count, Length).
'$command'(putwt(T), Port, Done) :- '$put'(putwt(T), T, wrapped, Port, Done).
'$command'(putwtq(T), Port, Done) :- '$command'(putwt(T), Port, Done).
'$command'(read(T), Port, Done) :- '$take'(term, Port, T, Done).
'$command'(gett(T), Port, Done) :- '$take'(kl1_term, Port, T, Done).
'$command'(getwt(T), Port, Done) :- '$take'(wrapped, Port, T, Done).
'$command'(fread(N, S), Port, Done) :- integer(N), N >= 0 | '$take'(N, Port, S, Done).
'$command'(ungetc(C), Port, Done) :- integer(C), C >= -1, C =< 0x10ffff |
    '$control'([ungetc, C], Port, _, Done).
'$command'(feof(R), Port, Done) :- '$control'([feof], Port, R, Done).
'$command'(linecount(R), Port, Done) :- '$control'([linecount], Port, R, Done).
'$command'(ftell(R), Port, Done) :- '$control'([ftell], Port, R, Done).
'$command'(fseek(Offset, Origin, R), Port, Done) :- wait(Offset), wait(Origin) |
    '$control'([fseek, Offset, Origin], Port, R, Done).
'$command'(fflush(R), Port, Done) :- '$control'([fflush], Port, R, Done).
'$command'(Flush, Port, Done) :- (Flush = flush ; Flush = ttyflush) |
    '$command'(fflush(_), Port, Done).
'$command'(fclose(R), Port, Done) :- '$control'([fclose], Port, R, Done).
'$command'(sync(R), _, Done) :- R = 0, Done = 0.
'$command'(addop(Name, Type, Priority), Port, Done) :- wait(Name), wait(Type), wait(Priority) |
    '$control'([op, Priority, Type, Name], Port, _, Done).
'$command'(rmop(Name, Type), Port, Done) :- '$command'(addop(Name, Type, 0), Port, Done).
otherwise.
'$command'(Other, _, _) :- '$fail'(outstream([Other])).

'$putc'(putc(C), Port, Done) :- wait(C), lisp(put_output, [Port, code, C], yes) | Done = 0.
'$take'(What, Port, Input, Done) :- lisp(take_input, [Port, What], [Read]) |
    '$taken'(Read, Input, Done).
'$taken'([Read], Input, Done) :- Input = Read, Done = 0.
'$control'(Command, Port, Result, Done) :- lisp(control_port, [Port, Command], [R]) |
    Result = R, Done = 0.

'$put'(Shown, Term, Style, Port, Done) :- lisp(start_scan, [Term], Scan) |
    '$put'(Shown, Scan, Term, Style, Port, Done).
'$put'(_, Scan, Term, Style, Port, Done) :- lisp(continue_scan, [Scan], _),
    lisp(put_output, [Port, Style, Term], yes) | Done = 0.
")

(with-program
  (loop for signatures being the hash-values of *signatures*
        do (mapc #'install-function signatures)))

(load-texts `((nil . ,(format nil ":- with((Longest = ~d)).~a" +longest-vector+ *library-text*)))
            :module +library+)

(setf *library-handles*
      (loop for (name . arity) in '((:= . 2) (:$export . 2))
            collect (cons (cons name arity)
                          (procedure-handle (intern-procedure +library+ name arity)))))
