% The programs of programs.ghc and examples/ghc/queens.ghc, in Prolog. A cut stands for each commit
% that indexing does not make anyway, so no choice point is left.

measure(Goal, Answer, Expected) :-
    get_time(Start), call(Goal), get_time(End),
    (   Answer == Expected
    ->  Milliseconds is (End - Start) * 1000, format("~1f~n", [Milliseconds])
    ;   format(user_error, "~w: expected ~w~n", [Goal, Expected]), halt(1)
    ).

range(N, Limit, []) :- N > Limit, !.
range(N, Limit, [N|More]) :- Next is N + 1, range(Next, Limit, More).

count([], Count, Count).
count([_|Items], N, Count) :- Next is N + 1, count(Items, Next, Count).

app([], Ys, Ys).
app([X|Xs], Ys, [X|More]) :- app(Xs, Ys, More).

reverse(Times, First) :- range(1, 30, List), repeat(Times, List, List, First).

repeat(0, _, [First|_], First) :- !.
repeat(Times, List, [_|_], First) :-
    nrev(List, Reversed), Less is Times - 1, repeat(Less, List, Reversed, First).

nrev([], []).
nrev([X|Xs], Reversed) :- nrev(Xs, Rest), app(Rest, [X], Reversed).

primes(Limit, Count) :- range(2, Limit, Ns), sieve(Ns, Primes), count(Primes, 0, Count).

sieve([], []).
sieve([P|Ns], [P|More]) :- strike(Ns, P, Left), sieve(Left, More).

strike([], _, []).
strike([N|Ns], P, Left) :- ( N mod P =\= 0 -> Left = [N|More] ; Left = More ), strike(Ns, P, More).

hanoi(Discs, Count) :- moves(Discs, left, middle, right, Moves, []), count(Moves, 0, Count).

moves(0, _, _, _, End, End) :- !.
moves(Discs, From, To, Via, Moves, End) :-
    Less is Discs - 1,
    moves(Less, From, Via, To, Moves, [move(From, To)|Later]),
    moves(Less, Via, To, From, Later, End).

go(N, Count) :- columns(N, Free), place(Free, [], [], Count).

columns(0, []) :- !.
columns(N, [N|More]) :- Less is N - 1, columns(Less, More).

place([], Tried, _, Count) :- ( Tried == [] -> Count = 1 ; Count = 0 ).
place([Column|Untried], Tried, Placed, Count) :-
    safe(Placed, Column, 1, Safe),
    descend(Safe, Column, Untried, Tried, Placed, Here),
    place(Untried, [Column|Tried], Placed, Elsewhere),
    Count is Here + Elsewhere.

safe([], _, _, yes).
safe([Queen|Placed], Column, Rows, Safe) :-
    (   Queen =\= Column + Rows, Queen =\= Column - Rows
    ->  Further is Rows + 1, safe(Placed, Column, Further, Safe)
    ;   Safe = no
    ).

descend(no, _, _, _, _, 0).
descend(yes, Column, Untried, Tried, Placed, Count) :-
    app(Tried, Untried, Free), place(Free, [], [Column|Placed], Count).
