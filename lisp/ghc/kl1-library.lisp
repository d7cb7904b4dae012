;;;; The modules of KLIC's library, and the other procedures that any of a program's own will hide.
;;;; Those that are plain functions are in aggregates.lisp and order.lisp. See library.lisp too.

(in-package #:act1-ghc)

(defparameter *kl1-library-text* "
:- module builtin.

new_vector(Vector, Contents) :-
    '$listed'(Contents, Ready), '$new_vector'(new_vector(Vector, Contents), Ready, Contents, Vector).
new_string(String, Contents, Bits) :- '$ground'(Contents, Ready),
    '$new_string'(new_string(String, Contents, Bits), Ready, Contents, Bits, String).
Term =.. [Name|Arguments] :- atomic(Name) | '$listed'(Arguments, Ready),
    '$compose'(Term =.. [Name|Arguments], Ready, Name, Arguments, Term).
atom_number(Atom, Number) :- var(Atom), number(Number) |
    '$number_atom'(atom_number(Atom, Number), Number, Atom).

merge(In, Out) :- lisp(start_merger, [Out], [Merger]) |
    '$merge'(In, Merger, closed, Closed), '$merged'(Closed, Merger).
merge(Left, Right, Out) :- merge({Left, Right}, Out).

argv(Arguments) :- unix:argv(Arguments).
apply(Goal, Arguments) :- generic:apply(Goal, Arguments).
current_node(Node, Nodes) :- Node = 0, Nodes = 1.
unbound(Term, Result) :- var(Term) | Result = {0, 0, Term}.
unbound(Term, Result) :- wait(Term) | Result = {Term}.

:- module generic.

new(vector, Vector, Contents) :- new_vector(Vector, Contents).
new(merge, In, Out) :- merge(In, Out).
new(float, Float, Integer) :- Value := float(Integer) | Float = Value.
new(module, Module, Name) :- atom(Name) | Module = module#Name.
new(string, String, Contents, Bits) :- new_string(String, Contents, Bits).
new(predicate, Predicate, module#Module, Name, Arity) :- atom(Name), integer(Arity) |
    Predicate = predicate#(Module:Name/Arity).

module(module#_).
predicate(predicate#(_:_/_)).
module(predicate#(Name:_/_), Module) :- Module = module#Name.
arity(predicate#(_:_/N), Arity) :- Arity = N.
name(predicate#(_:N/_), Name) :- Name = N.
name(module#N, Name) :- Name = N.
apply(Goal, Vector) :- '$elements'(apply(Goal, Vector), Vector, List) |
    '$call'(apply(Goal, Vector), main, Goal, List).
generic(Object, Method) :- Method =.. [Name|Arguments] |
    '$call'(generic(Object, Method), generic, Name, [Object|Arguments]).

:- module atom_table.

intern(String, Result) :- make_atom(String, Atom) | Result = normal(Atom).
get_atom_name(Atom, Result) :- get_atom_string(Atom, String) | Result = normal(String).

:- module variable.

wrap(Term, Wrapped) :- lisp(wrap, [Term], [W]) | Wrapped = W.
unwrap(Wrapped, Term) :- '$ground'(Wrapped, Ready), '$unwrap'(unwrap(Wrapped, Term), Ready).

:- module unix.

argv(Arguments) :- lisp(program_arguments, [], [List, _]) |
    '$arguments'(unix:argv(Arguments), Arguments, List, List).
argc(Count) :- lisp(program_arguments, [], [List, N]) |
    '$arguments'(unix:argc(Count), Count, N, List).
exit(Status) :- integer(Status), lisp(exit_with, [Status], _) | fail.
times(User, System, ChildUser, ChildSystem) :- lisp(process_times, [], Times) |
    Times = [User, System, ChildUser, ChildSystem].

:- module io.

errstream(Commands) :- '$serve'(Commands, stderr).
instream(Name, Commands) :- klicio([read_open(Name, normal(Commands))]).
outstream(Name, Commands) :- klicio([write_open(Name, normal(Commands))]).
")

(load-texts `((nil . ,*kl1-library-text*)) :module +library+)
