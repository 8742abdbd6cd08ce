using System;
using System.Collections.Concurrent;
using System.Diagnostics;
using System.Linq;
using System.Threading.Tasks;
using TacticAI;
using TacticAI.Samples;
using static Check;

/// <summary>Cases for units on the wire, and for an opponent that has a server.</summary>
static class OpponentServerCases
{
    static readonly Budget Few = new Budget(iterations: 20);
    static readonly ScriptedAmbush Sample = new ScriptedAmbush();
    static readonly Battle Opening = Sample.InitialState(new Dice(1));

    static Decision<Order> Decide(Opponent<Battle, Order> opponent) => opponent.DecideAsync(Opening, Few).Result;

    static void Joins(Opponent<Battle, Order> opponent) => Eventually(() =>
    {
        System.Threading.Thread.Sleep(20);
        return Decide(opponent).OnServer;
    }, "the server decides");

    public static async Task TellsOfItsUnits(string address)
    {
        using (Client client = Connect(address))
        {
            var rules = new Mustered();
            var session = await client.HostAsync("ambush", "mcts", rules, new SessionOptions { Style = "cautious" });
            That((await session.DecideAsync(Opening, Few)).Reason != null, "the server gives its reason");
            CheckReport report = await session.CheckAsync();
            That(report.Ok, report.ToString());
            That(rules.Called.IsSupersetOf(new[] { "Roster", "Intent", "Places", "Only" }),
                string.Join(" ", rules.Called));
        }
    }

    public static async Task IsDirected(string address)
    {
        using (Client client = Connect(address))
        using (var opponent = new Opponent<Battle, Order>(Sample) { Seed = 1, Difficulty = "dynamic" })
        {
            opponent.UseServer(client, "ambush");
            opponent.Allow = (battle, order) => order.Soldier == 2;
            opponent.StyleFunction = (battle, player) => -1;
            opponent.Skill = 1;
            Joins(opponent);
            Decision<Order> decision =
                await opponent.DecideAsync(Opening, new Budget(iterations: 20, turnMs: 30000), seed: 7);
            That(decision.OnServer && decision.Iterations == 20, "the server has the skill that was set");
            That(decision.Candidates.All(it => it.Action.Soldier == 2) && decision.Value < -0.1,
                "it is bound, and gloomy");

            opponent.StyleFunction = null;
            opponent.Style = "cautious";
            Joins(opponent);
            That(Decide(opponent).Value > decision.Value, "another style holds from the next session");

            await opponent.NewGameAsync(0);
            var last = new Battle { Soldiers = Opening.Soldiers.ToArray(), TurnsLeft = 1 };
            last.Soldiers[3].Health = 1;
            await opponent.ObserveAsync(last, decision.Action, Sample.Apply(last, decision.Action, new Dice(1)));
            That(opponent.Skill < 1, "after a win it plays softer");

            opponent.UseServer(client, "ambush", "no such agent");
            Eventually(() =>
                opponent.DecideAsync(Opening, Few).ContinueWith(it => it.IsFaulted).Result, "that is refused");
        }
    }

    public static async Task LearnsAPolicy(string address)
    {
        using (Client client = Connect(address))
        {
            var session = await client.HostAsync("ambush", "mcts", new Mustered());
            Task learning = session.LearnAsync(seconds: 3600);
            await session.CancelAsync();
            await learning;
            That(session.LearnedPolicy != null, "there is a policy");
            Same(20L,
                Decide(new Opponent<Battle, Order>(new Mustered()) { Policy = session.LearnedPolicy }).Iterations);
        }
    }

    /// <summary>The server is at the address from the first line of output until the line of input.</summary>
    public static void ComesAndGoes(string address)
    {
        var warnings = new ConcurrentQueue<string>();
        using (var opponent = new Opponent<Battle, Order>(Sample))
        {
            opponent.Warning += warnings.Enqueue;
            using (Client client = Connect(address, 600))
            {
                opponent.UseServer(client, "ambush");
                That(!Decide(opponent).OnServer && !opponent.HasServer, "it does not wait");
                Console.WriteLine("missing");
                Joins(opponent);
                Console.WriteLine("joined");
                Console.ReadLine();
                for (int i = 0; i < 2; i++) That(!Decide(opponent).OnServer && warnings.Count == 1, "it warns once");
            }
        }
        using (var opponent = new Opponent<Battle, Order>(Sample))
        using (Client client = Client.Of(ServerProcess.StartAsync("/no such program")))
        {
            opponent.Warning += warnings.Enqueue;
            opponent.UseServer(client, "ambush");
            Eventually(() =>
                Decide(opponent).Iterations == 20 && warnings.Last().Contains("start_failed"), "it says why");
        }
    }

    /// <summary>At the line of input, the server has been started again, and has another token.</summary>
    public static void FollowsARestart(string address)
    {
        using (var client = new Client(address, null, 60))
        using (var opponent = new Opponent<Battle, Order>(Sample))
        {
            opponent.Warning += message => { };
            opponent.UseServer(client, "ambush");
            Joins(opponent);
            Console.WriteLine("admitted");
            Console.ReadLine();
            Same(20L, Decide(opponent).Iterations);
            Joins(opponent);
        }
    }

    public static async Task StartsItAgain(string executable)
    {
        using (ServerProcess server = await ServerProcess.StartAsync(executable))
        using (Client client = Client.Of(Task.FromResult(server)))
        using (var opponent = new Opponent<Battle, Order>(Sample))
        {
            opponent.Warning += message => { };
            opponent.UseServer(client, "ambush");
            var session = await client.HostAsync("ambush", "mcts", Sample);
            Joins(opponent);
            Process.GetProcessById(server.Id).Kill();
            Eventually(() => !server.Running, "the server is dead");
            That(!Decide(opponent).OnServer, "the game goes on");
            Joins(opponent);
            await Fails("unknown_session", session.DecideAsync(Opening, Few), "started again");

            await server.StopAsync();
            That(!Decide(opponent).OnServer && !Decide(opponent).OnServer && !server.Running,
                "one that was stopped stays so");
        }
    }
}
