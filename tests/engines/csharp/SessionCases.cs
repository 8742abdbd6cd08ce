using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.Linq;
using System.Threading;
using System.Threading.Tasks;
using TacticAI;
using static Check;

/// <summary>Cases for games that the server has, and for the server as a child process.</summary>
static class SessionCases
{
    static readonly Budget Minute = new Budget(ms: 60000);

    public static async Task WholeGame(string address)
    {
        using (Client client = Connect(address))
        {
            ServerInfo info = await client.HelloAsync();
            That(info.Version == 1 && info.Games.Contains("minixcom") && info.Agents.Contains("mcts"),
                "hello lists the offer");
            const string used = "apply cancel check close decide hello host legal new_game observe open plan report";
            That(!(used + " search stats").Split(' ').Except(info.Ops).Any(), "it has the ops that the client uses");
            Same(1048576L, info.Limits["max_message_bytes"]);

            var options = new SessionOptions { Seed = 1, Player = 0, GameOptions = { ["moves"] = 12 },
                AgentOptions = { ["exploration"] = 1.0 } };
            Session session = await client.OpenAsync("minixcom", "mcts", options);
            object state = await session.NewGameAsync(0);
            Same(12L, ((Dictionary<string, object>)state)["moves_left"]);
            Outcome outcome = null;
            for (int move = 0; move < 12 && outcome?.Terminal != true; move++)
            {
                Decision<object> decision = await session.DecideAsync(state, new Budget(ms: 20000, iterations: 50));
                That((await session.LegalAsync(state)).Select(Show).Contains(Show(decision.Action)),
                    "the action is legal");
                Same(decision.Action, decision.Candidates[0].Action);
                Same(decision.Action, decision.Line[0]);
                Same(1, (await session.PlanTurnAsync(state, new Budget(iterations: 5))).Count);
                outcome = await session.ApplyAsync(state, decision.Action);
                await session.ObserveAsync(state, decision.Action, outcome.State);
                state = outcome.State;
            }
            That(outcome.Terminal && outcome.Returns.Count == 2, "the game ended");
            await Fails("game_over", session.DecideAsync(state, Minute));
            await session.CloseAsync();
            await Fails("unknown_session", session.NewGameAsync());
        }
    }

    public static async Task Directs(string address)
    {
        using (Client client = Connect(address))
        {
            var options = new SessionOptions { Style = "cautious", AgentOptions = { ["difficulty"] = 0.3 } };
            Session session = await client.OpenAsync("minixcom", "mcts", options);
            Same(0.3, await session.SkillAsync());
            Same(1.0, await session.SkillAsync(1));
            object state = await session.NewGameAsync(), last = (await session.LegalAsync(state)).Last();
            var budget = new Budget(iterations: 10, turnMs: 20000);
            Decision<object> decision = await session.DecideAsync(state, budget, seed: 7, allowed: new[] { last });
            Same(last, decision.Action);
            Same(1.0, decision.Candidates[0].Weight);
            await Fails("invalid_option", client.OpenAsync("minixcom", "mcts", new SessionOptions { Style = "sly" }));
        }
    }

    public static async Task Refusals(string address)
    {
        using (var stranger = new Client(address, "wrong")) await Fails("unauthorized", stranger.HelloAsync());
        using (Client client = Connect(address))
        {
            await Fails("unknown_game", client.OpenAsync("chess", "mcts"), "chess");
            Session session = await client.OpenAsync("minixcom", "random");
            var state = (Dictionary<string, object>)await session.NewGameAsync();
            await Fails("invalid_budget", session.DecideAsync(state, new Budget()));
            state["moves_left"] = 3.5f;
            Same("state.moves_left", (await Fails("invalid_state", session.LegalAsync(state))).Field);
            state["moves_left"] = 3.0f;
            That((await session.LegalAsync(state)).Count > 0, "3.0 passes for 3");
            state["moves_left"] = Enumerable.Repeat("padding", 90000);
            await Fails("invalid_state", session.LegalAsync(state));
        }
    }

    public static async Task Cancelling(string address)
    {
        using (Client client = Connect(address))
        using (var source = new CancellationTokenSource())
        {
            Session session = await client.OpenAsync("ambush", "mcts");
            object state = await session.NewGameAsync();
            Task<Decision<object>> hurried = session.DecideAsync(state, Minute);
            await session.CancelAsync();
            That((await session.LegalAsync(state)).Select(Show).Contains(Show((await hurried).Action)),
                "the action is legal");

            Task abandoned = session.DecideAsync(state, Minute, source.Token);
            Eventually(() => Stat(client, "running") == 1, "the search runs");
            source.Cancel();
            // Queued behind the abandoned search, whose late reply must not be taken for this one's.
            Same(7L, (await session.DecideAsync(state, new Budget(iterations: 7))).Iterations);
            await IsCancelled(abandoned);
            await IsCancelled(client.HelloAsync(source.Token));
        }
    }

    public static async Task OpensOnce(string relay, string address)
    {
        using (Client direct = Connect(address), relayed = Connect(relay))
        {
            long before = Stat(direct, "sessions");
            Session session = await relayed.OpenAsync("minixcom", "random");
            That(await session.NewGameAsync() != null, "the session works");
            Same(before + 1, Stat(direct, "sessions"));
        }
    }

    public static async Task KilledAndRestarted(string executable)
    {
        var game = new[] { "--game", "ambush=benchmarks._csharp_game:Ambush" };
        using (ServerProcess first = await ServerProcess.StartAsync(executable, game))
        using (Client patient = new Client(first.Address, first.Token, 60),
            hasty = new Client(first.Address, first.Token, 1))
        {
            using (var stranger = new Client(first.Address)) await Fails("unauthorized", stranger.HelloAsync());
            Session kept = await patient.OpenAsync("ambush", "random"), lost = await hasty.OpenAsync("ambush", "mcts");
            object state = await kept.NewGameAsync();
            Task cut = lost.DecideAsync(state, Minute);
            Eventually(() => Stat(patient, "running") == 1, "the search runs");
            Process.GetProcessById(first.Id).Kill();
            Eventually(() => !first.Running, "the server is dead");

            Task spanning = kept.NewGameAsync();
            await Fails("unreachable", cut, first.Address);
            var same = new[] { "--bind", first.Address, "--token", first.Token };
            using (ServerProcess second = await ServerProcess.StartAsync(executable, same))
            {
                await Fails("unknown_session", spanning);
                Same(0L, Stat(patient, "sessions"));
                await second.StopAsync();
                That(!second.Running, "the server has stopped");
            }
        }
    }

    /// <summary>The server is started again at the first line of input.</summary>
    public static async Task FindsTheToken(string address)
    {
        using (Client client = new Client(address.Replace("127.0.0.1", "localhost"), null, 60),
            stranger = new Client(address, "wrong"))
        {
            await Fails("unauthorized", stranger.HelloAsync());
            await Task.WhenAll(client.HelloAsync(), client.HelloAsync());
            Console.WriteLine("admitted");
            Console.ReadLine();
            await client.HelloAsync();
        }
    }

    public static async Task StartFails(string executable, string code, string words, string timeout)
    {
        var awkward = new[] { "two words", "a\"b", "end\\", "" };
        await Fails(code, ServerProcess.StartAsync(executable, awkward, double.Parse(timeout)), words);
    }

    /// <summary>The Python side kills this process, and expects the server to follow.</summary>
    public static async Task StartAndWait(string executable)
    {
        Console.WriteLine((await ServerProcess.StartAsync(executable)).Address);
        Console.ReadLine();
    }
}
