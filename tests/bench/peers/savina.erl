%% The workloads on Erlang. Usage: erl -noshell -run savina main WORKLOAD SIZE
%% Prints the result and the seconds taken. ../act1/savina.lisp describes each workload.
-module(savina).
-export([main/1]).

main([Name, Size]) ->
    N = list_to_integer(Size),
    {Microseconds, Result} = timer:tc(fun() -> run(list_to_atom(Name), N) end),
    io:format("~b ~f~n", [Result, Microseconds / 1.0e6]),
    halt().

run('ping-pong', N) ->
    ping(spawn(fun pong/0), N, 0);
run(ring, N) ->
    Main = self(),
    First = spawn(fun() -> receive {next, Next} -> ring_link(0, Next, Main) end end),
    Second = lists:foldl(fun(Id, Next) -> spawn(fun() -> ring_link(Id, Next, Main) end) end,
                         First, lists:seq(99, 1, -1)),
    First ! {next, Second},
    First ! {token, N, 0},
    sum(1);
run(counting, N) ->
    Counter = spawn_flooded(fun() -> counter(0) end),
    increment(Counter, N),
    Counter ! {total, self()},
    sum(1);
run(creation, N) ->
    fork(spawn_collector(N), N),
    sum(1);
run(throughput, N) ->
    Main = self(),
    Workers = [spawn_flooded(fun() -> grinder(Main, 37.2, N, 0) end) || _ <- lists:seq(1, 60)],
    feed(Workers, N),
    sum(60);
run(chameneos, N) ->
    Main = self(),
    Mall = spawn(fun() -> mall(N) end),
    [spawn(fun() -> chameneo(Mall, Main, I rem 3, 0) end) || I <- lists:seq(0, 99)],
    sum(100);
run(big, N) ->
    Main = self(),
    All = [spawn(fun() -> receive {start, Peers} -> big_ping(Peers, Main, Id, N, 0) end end)
           || Id <- lists:seq(0, 119)],
    Peers = list_to_tuple(All),
    [Pid ! {start, Peers} || Pid <- All],
    sum(120);
run(banking, N) ->
    process_flag(message_queue_data, off_heap),
    Accounts = list_to_tuple([spawn_flooded(fun() -> account(0) end) || _ <- lists:seq(1, 1000)]),
    order_transfers(Accounts, 1, N),
    N = sum(N),
    [element(I + 1, Accounts) ! {weigh, I, self()} || I <- lists:seq(0, 999)],
    sum(1000);
run(philosophers, N) ->
    Main = self(),
    Waiter = spawn(fun() -> waiter(0) end),
    [spawn(fun() -> philosopher(Waiter, Main, (1 bsl I) bor (1 bsl ((I + 1) rem 20)), N, 0) end)
     || I <- lists:seq(0, 19)],
    sum(20);
run('bounded-buffer', N) ->
    Main = self(),
    Buffer = spawn(fun() -> buffer(Main, queue:new(), 0, [], [], 40 * N, 0) end),
    [spawn(fun() -> producer(Buffer, N) end) || _ <- lists:seq(1, 40)],
    [spawn(fun() -> consumer(Buffer, 0) end) || _ <- lists:seq(1, 40)],
    sum(1);
run(queens, N) ->
    Main = self(),
    All = (1 bsl N) - 1,
    Workers = list_to_tuple([spawn(fun() -> solver(Main, All) end) || _ <- lists:seq(1, 20)]),
    self() ! {board, 0, 0, 0, 0},
    master(Workers, 0, 0, 0);
run(skynet, N) ->
    Main = self(),
    spawn(fun() -> skynet(Main, 0, N) end),
    sum(1).

spawn_flooded(Fun) -> spawn_opt(Fun, [{message_queue_data, off_heap}]).

spawn_collector(Count) ->
    Main = self(),
    spawn_flooded(fun() -> Main ! {add, sum(Count)} end).

sum(Count) -> sum(Count, 0).
sum(0, Total) -> Total;
sum(Count, Total) -> receive {add, X} -> sum(Count - 1, Total + X) end.

random(Seed) -> (Seed * 1309 + 13849) band 65535.

ping(_, 0, Count) -> Count;
ping(Pong, Left, Count) ->
    Pong ! {ping, self()},
    receive pong -> ping(Pong, Left - 1, Count + 1) end.

pong() -> receive {ping, From} -> From ! pong, pong() end.

ring_link(Id, Next, Main) ->
    receive
        {token, 0, Sum} -> Main ! {add, Sum};
        {token, Left, Sum} -> Next ! {token, Left - 1, Sum + Id}, ring_link(Id, Next, Main)
    end.

increment(_, 0) -> ok;
increment(Counter, Left) -> Counter ! increment, increment(Counter, Left - 1).

counter(Total) ->
    receive
        increment -> counter(Total + 1);
        {total, To} -> To ! {add, Total}
    end.

fork(_, 0) -> ok;
fork(Collector, I) ->
    spawn(fun() -> receive {work, To, X} -> To ! {add, X} end end) ! {work, Collector, I},
    fork(Collector, I - 1).

feed(_, 0) -> ok;
feed(Workers, Left) -> [Worker ! work || Worker <- Workers], feed(Workers, Left - 1).

grinder(Main, _, 0, Count) -> Main ! {add, Count};
grinder(Main, Angle, Left, Count) ->
    receive work ->
        Sine = math:sin(Angle),
        grinder(Main, Angle, Left - 1, if Sine * Sine > 0 -> Count + 1; true -> Count end)
    end.

mall(0) -> receive {meet, Pid, _} -> Pid ! fade, mall(0) end;
mall(Left) ->
    receive {meet, First, _} ->
        receive {meet, Second, Color} -> First ! {partner, Second, Color}, mall(Left - 1) end
    end.

chameneo(Mall, Main, Color, Meetings) ->
    Mall ! {meet, self(), Color},
    receive
        {partner, Other, Its} ->
            New = if Its =:= Color -> Color; true -> 3 - Its - Color end,
            Other ! {change, New},
            chameneo(Mall, Main, New, Meetings + 1);
        {change, New} -> chameneo(Mall, Main, New, Meetings + 1);
        fade -> Main ! {add, Meetings}
    end.

big_ping(Peers, Main, Seed, 0, Pongs) ->
    Main ! {add, Pongs},
    big_wait(Peers, Main, Seed, 0, Pongs);
big_ping(Peers, Main, Seed, Left, Pongs) ->
    Next = random(Seed),
    element(Next rem 120 + 1, Peers) ! {ping, self()},
    big_wait(Peers, Main, Next, Left, Pongs).

big_wait(Peers, Main, Seed, Left, Pongs) ->
    receive
        {ping, From} -> From ! pong, big_wait(Peers, Main, Seed, Left, Pongs);
        pong -> big_ping(Peers, Main, Seed, Left - 1, Pongs + 1)
    end.

order_transfers(_, _, 0) -> ok;
order_transfers(Accounts, Seed, Left) ->
    A = random(Seed), B = random(A), C = random(B),
    From = A rem 800,
    To = From + 1 + B rem (999 - From),
    element(From + 1, Accounts) ! {transfer, C rem 1000, element(To + 1, Accounts), self()},
    order_transfers(Accounts, C, Left - 1).

account(Balance) ->
    receive
        {transfer, Amount, To, Teller} ->
            %% A fresh reference lets the receive skip the backlog.
            Ref = make_ref(),
            To ! {deposit, Amount, self(), Ref},
            receive {Ref, done} -> Teller ! {add, 1} end,
            account(Balance - Amount);
        {deposit, Amount, From, Ref} -> From ! {Ref, done}, account(Balance + Amount);
        {weigh, Weight, To} -> To ! {add, Weight * Balance}
    end.

waiter(Taken) ->
    receive
        {hungry, Pid, Forks} when Taken band Forks =:= 0 -> Pid ! eat, waiter(Taken bor Forks);
        {hungry, Pid, _} -> Pid ! denied, waiter(Taken);
        {done, Forks} -> waiter(Taken bxor Forks)
    end.

philosopher(_, Main, _, 0, Meals) -> Main ! {add, Meals};
philosopher(Waiter, Main, Forks, Left, Meals) ->
    Waiter ! {hungry, self(), Forks},
    receive
        eat -> Waiter ! {done, Forks}, philosopher(Waiter, Main, Forks, Left - 1, Meals + 1);
        denied -> philosopher(Waiter, Main, Forks, Left, Meals)
    end.

producer(_, 0) -> ok;
producer(Buffer, Item) ->
    Buffer ! {put, Item, self()},
    receive produce -> producer(Buffer, Item - 1) end.

consumer(Buffer, Used) ->
    Buffer ! {take, Used, self()},
    receive {item, Item} -> consumer(Buffer, Item) end.

buffer(Main, _, _, _, _, 0, Sum) -> Main ! {add, Sum};
buffer(Main, Items, Size, Producers, Consumers, Left, Sum) ->
    receive
        {put, Item, From} when Consumers =/= [] ->
            hd(Consumers) ! {item, Item},
            From ! produce,
            buffer(Main, Items, Size, Producers, tl(Consumers), Left, Sum);
        {put, Item, From} when Size >= 50 ->
            buffer(Main, queue:in(Item, Items), Size + 1, [From | Producers], [], Left, Sum);
        {put, Item, From} ->
            From ! produce,
            buffer(Main, queue:in(Item, Items), Size + 1, Producers, [], Left, Sum);
        {take, Used, From} ->
            Still = Left - min(Used, 1),
            case queue:out(Items) of
                {empty, _} ->
                    buffer(Main, Items, 0, Producers, [From | Consumers], Still, Sum + Used);
                {{value, Item}, Rest} ->
                    From ! {item, Item},
                    buffer(Main, Rest, Size - 1, wake(Producers), Consumers, Still, Sum + Used)
            end
    end.

wake([]) -> [];
wake([Producer | Rest]) -> Producer ! produce, Rest.

master(Workers, Sent, Finished, Total) ->
    receive
        {board, _, _, _, _} = Board ->
            element(Sent rem 20 + 1, Workers) ! Board,
            master(Workers, Sent + 1, Finished, Total);
        {found, Count} when Finished + 1 =:= Sent -> Total + Count;
        {found, Count} -> master(Workers, Sent, Finished + 1, Total + Count)
    end.

solver(Master, All) ->
    receive
        {board, 4, Columns, Left, Right} -> Master ! {found, solutions(All, Columns, Left, Right)};
        {board, Depth, Columns, Left, Right} ->
            split(Master, All band bnot (Columns bor Left bor Right), Depth, Columns, Left, Right)
    end,
    solver(Master, All).

split(Master, 0, _, _, _, _) -> Master ! {found, 0};
split(Master, Free, Depth, Columns, Left, Right) ->
    Bit = Free band -Free,
    Master ! {board, Depth + 1, Columns bor Bit, (Left bor Bit) bsl 1, (Right bor Bit) bsr 1},
    split(Master, Free bxor Bit, Depth, Columns, Left, Right).

solutions(All, All, _, _) -> 1;
solutions(All, Columns, Left, Right) ->
    place(All, All band bnot (Columns bor Left bor Right), Columns, Left, Right, 0).

place(_, 0, _, _, _, Count) -> Count;
place(All, Free, Columns, Left, Right, Count) ->
    Bit = Free band -Free,
    Found = solutions(All, Columns bor Bit, (Left bor Bit) bsl 1, (Right bor Bit) bsr 1),
    place(All, Free bxor Bit, Columns, Left, Right, Count + Found).

skynet(Parent, First, 1) -> Parent ! {add, First};
skynet(Parent, First, Size) ->
    Self = self(),
    Step = Size div 10,
    [spawn(fun() -> skynet(Self, First + I * Step, Step) end) || I <- [0, 1, 2, 3, 4, 5, 6, 7, 8, 9]],
    Parent ! {add, sum(10)}.
