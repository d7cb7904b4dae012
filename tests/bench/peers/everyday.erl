%% The everyday workloads on Erlang. Usage: erl -noshell -run everyday main WORKLOAD SIZE
%% Prints the result and the seconds taken. ../act1/everyday.lisp describes each workload.
-module(everyday).
-behaviour(gen_server).
-export([main/1, init/1, handle_call/3, handle_cast/2]).

main([Name, Size]) ->
    N = list_to_integer(Size),
    {Microseconds, Result} = timer:tc(fun() -> run(list_to_atom(Name), N) end),
    io:format("~b ~f~n", [Result, Microseconds / 1.0e6]),
    halt().

run('asks-4', N) -> ask_together(4, N);
run('asks-50', N) -> ask_together(50, N);
run('asks-1000', N) -> ask_together(1000, N);
run('handlers-ask', N) ->
    Shared = start(0),
    use_shared(fun() -> gen_server:call(Shared, work), 1 end, N);
run('handlers-create', N) ->
    use_shared(fun() -> await(future(fun() -> 1 end)) end, N);
run(requests, N) ->
    Counter = start(0),
    repeat(N, fun(_) -> gen_server:call(Counter, work) end),
    gen_server:call(Counter, total);
run('parallel-or', N) ->
    repeat(N, fun(I) ->
        Tag = make_ref(),
        Entrants = [entrant(Tag, fun() -> I rem 2 == Parity end) || Parity <- [1, 0]],
        receive {Tag, true} -> ok end,
        [exit(Entrant, kill) || Entrant <- Entrants],
        flush(),
        1
    end);
run('race-list', N) ->
    repeat(N, fun(I) ->
        Tag = make_ref(),
        [entrant(Tag, Fun) || Fun <- [fun() -> I + 1 end, fun() -> 1 + I end]],
        receive {Tag, First} -> flush(), First - I end
    end);
run(sponsors, N) ->
    Counter = start(0),
    repeat(N, fun(_) ->
        {_, Monitor} = spawn_monitor(fun() -> gen_server:call(Counter, work) end),
        receive {'DOWN', Monitor, _, _, _} -> 0 end
    end),
    gen_server:call(Counter, total);
run('guardian-queue', N) ->
    Queue = start({queue:new(), none}),
    spawn(fun() -> repeat(N, fun(I) -> gen_server:call(Queue, {put, I + 1}), 0 end) end),
    repeat(N, fun(_) -> gen_server:call(Queue, take) end);
run('list-tells', N) ->
    {ok, Adder} = gen_server:start(?MODULE, 0, [{spawn_opt, [{message_queue_data, off_heap}]}]),
    repeat(N, fun(_) -> gen_server:cast(Adder, {add, lists:seq(1, 10)}), 0 end),
    gen_server:call(Adder, total, infinity);
run(sleepers, N) ->
    await_all([future(fun() -> timer:sleep(100), 1 end) || _ <- lists:seq(1, N)]).

%% The sum of Fun's values for 0 to N - 1.
repeat(N, Fun) -> repeat(0, N, Fun, 0).
repeat(N, N, _, Sum) -> Sum;
repeat(I, N, Fun, Sum) -> repeat(I + 1, N, Fun, Sum + Fun(I)).

entrant(Tag, Fun) ->
    Parent = self(),
    spawn(fun() -> Parent ! {Tag, Fun()} end).

future(Fun) ->
    Tag = make_ref(),
    entrant(Tag, Fun),
    Tag.

await(Tag) -> receive {Tag, Value} -> Value end.

%% In any order, so that the mailbox is never searched.
await_all(Tags) -> lists:sum([receive {_, Value} -> Value end || _ <- Tags]).

flush() -> receive _ -> flush() after 0 -> ok end.

ask_together(Clients, N) ->
    Counter = start(0),
    Work = fun() -> repeat(N div Clients, fun(_) -> gen_server:call(Counter, work) end) end,
    await_all([future(Work) || _ <- lists:seq(1, Clients)]),
    gen_server:call(Counter, total).

use_shared(Fun, N) ->
    Clients = [spawn(fun() -> client(Fun, 0) end) || _ <- lists:seq(1, 1000)],
    repeat(N div 1000, fun(_) -> [Client ! go || Client <- Clients], 0 end),
    await_all([Client ! {done, self()} || Client <- Clients]).

client(Fun, Done) ->
    receive
        go -> client(Fun, Done + Fun());
        {done, To} -> To ! {done, Done}
    end.

start(State) ->
    {ok, Server} = gen_server:start(?MODULE, State, []),
    Server.

init(State) -> {ok, State}.

handle_call(work, _, Total) ->
    New = Total + length(lists:duplicate(20, nil)),
    {reply, New, New};
handle_call(total, _, Total) ->
    {reply, Total, Total};
handle_call({put, Item}, _, {Items, none}) ->
    {reply, ok, {queue:in(Item, Items), none}};
handle_call({put, Item}, _, {Items, Taker}) ->
    gen_server:reply(Taker, Item),
    {reply, ok, {Items, none}};
handle_call(take, From, {Items, none}) ->
    case queue:out(Items) of
        {{value, Item}, Rest} -> {reply, Item, {Rest, none}};
        {empty, _} -> {noreply, {Items, From}}
    end.

handle_cast({add, Numbers}, Total) -> {noreply, Total + lists:sum(Numbers)}.
