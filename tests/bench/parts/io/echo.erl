%% An echo server with a process a connection. It prints its port, and ends with its standard input.
%% Its sockets are always active, which is gen_tcp's fastest mode, though it has no back-pressure.
-module(echo).
-export([main/0]).

main() ->
    Options = [binary, {ip, {127, 0, 0, 1}}, {packet, line}, {active, true}, {nodelay, true},
               {backlog, 4096}],
    {ok, Listener} = gen_tcp:listen(0, Options),
    {ok, Port} = inet:port(Listener),
    spawn(fun() -> accept(Listener) end),
    io:format("~b~n", [Port]),
    io:get_line(""),
    halt().

accept(Listener) ->
    {ok, Socket} = gen_tcp:accept(Listener),
    spawn(fun() -> accept(Listener) end),
    serve(Socket).

serve(Socket) ->
    receive
        {tcp, Socket, Line} -> gen_tcp:send(Socket, Line), serve(Socket);
        _ -> gen_tcp:close(Socket)
    end.
