using System;
using System.Collections.Generic;
using System.Linq;
using System.Net;
using System.Threading.Tasks;
using TacticAI;
using TacticAI.Samples;
using TacticAI.Wire;
using static Check;

/// <summary>Cases for the vectors, and for peers that the Python side scripts.</summary>
static class WireCases
{
    /// <summary>For each line of hex: the value and its encoding, or "refused".</summary>
    public static void Transcode()
    {
        for (string line; (line = Console.ReadLine()) != null;)
        {
            try
            {
                object value = Unpacker.Whole(Bytes(line));
                var skipper = new Unpacker(Bytes(line));
                skipper.Skip();
                skipper.End();
                Console.WriteLine($"{Hex(new Packer().Value(value, "value", 0).ToArray())} {Show(value)}");
            }
            catch (TacticAIException error) when (error.Code == "bad_reply") { Console.WriteLine("refused"); }
        }
    }

    /// <summary>For each line of hex: the id of the reply, and its error code or its result.</summary>
    public static void ReadReplies()
    {
        for (string line; (line = Console.ReadLine()) != null;)
        {
            var reply = new Reply(Bytes(line));
            Console.WriteLine(Show(new[] { reply.Id, (object)reply.Error?.Code ?? reply.Result().All }));
        }
    }

    public static void Echo(string address, string count)
    {
        using (var socket = new ZmtpSocket(new IPEndPoint(IPAddress.Loopback, new Uri(address).Port)))
        {
            socket.Connect();
            for (int i = 0; i < int.Parse(count); i++) socket.Send(socket.Receive());
        }
    }

    public static async Task StatsFail(string address, string code, string words, string timeout)
    {
        using (Client client = Connect(address, double.Parse(timeout))) await Fails(code, client.StatsAsync(), words);
    }

    public static async Task StatsAnswer(string address, string timeout)
    {
        using (Client client = Connect(address, double.Parse(timeout))) Same("fresh",
            (await client.StatsAsync())["mark"]);
    }

    public static async Task LateReplyAndRetry(string address)
    {
        using (Client client = Connect(address, 0.8))
        {
            Session session = await client.OpenAsync("any", "any");
            await Fails("timeout", session.NewGameAsync(), "new_game");
            Same("fresh", (await client.StatsAsync())["mark"]);
            Same("once", await session.NewGameAsync());
            Same("anew", await session.NewGameAsync());
        }
    }

    public static async Task SilentConnection(string address)
    {
        using (Client client = Connect(address, 0.8))
        {
            await Fails("timeout", client.StatsAsync());
            await Fails("timeout", client.StatsAsync());
            Same("fresh", (await client.StatsAsync())["mark"]);
        }
    }

    public static async Task HostedFails(string address, string code, string words)
    {
        using (Client client = Connect(address))
        {
            var rules = new AmbushRules();
            var session = await client.HostAsync("ambush", "mcts", rules);
            await Fails(code, session.DecideAsync(rules.InitialState(new Dice(1)), new Budget(iterations: 9)), words);
        }
    }

    public static async Task BadArguments(string address)
    {
        foreach (string bad in new[] { null, "", "127.0.0.1:5577", "tcp://127.0.0.1:*", "tcp://127.0.0.1:0",
            "tcp://127.0.0.1:65536" })
        {
            TacticAIException error = await Fails("invalid_address", Task.Run(() => new Client(bad)));
            Same("address", error.Field);
        }
        foreach (double bad in new[] { 0, -1, double.NaN, double.PositiveInfinity })
            await Fails("invalid_option", Task.Run(() => new Client(address, null, bad)), "timeoutSeconds");

        using (Client client = Connect(address))
        {
            var session = new Session(new Exchange(address, null, 30), "s");
            var loop = new List<object>();
            loop.Add(loop);
            await Fails("too_large", session.LegalAsync(loop), "32 deep");
            await Fails("too_large", session.LegalAsync(Enumerable.Repeat(1000, int.MaxValue)), "1048576 bytes");
            Same("state",
                (await Fails("invalid_request", session.LegalAsync(new[] { DateTime.MinValue }), "DateTime")).Field);
            await Fails("invalid_request", session.LegalAsync(new Dictionary<double, int> { [0.5] = 1 }), "keys");
            await Fails("invalid_budget", session.DecideAsync(0, new Budget(ms: double.NaN)), "NaN");
            await Fails("invalid_request", client.HostAsync<Battle, Order>("a", "mcts", null), "rules");
            await Fails("invalid_option",
                client.HostAsync("a", "mcts", new AmbushRules(), new SessionOptions { StallSeconds = 0 }));
            await Fails("invalid_option",
                client.HostAsync("a", "mcts", new AmbushRules(), new SessionOptions { GameOptions = { ["a"] = 1 } }));

            Task[] waiting = Enumerable.Range(0, Exchange.MaxPending).Select(i => client.StatsAsync()).ToArray<Task>();
            await Fails("busy", client.StatsAsync(), "4096");
            client.Dispose();
            await Fails("closed", waiting.Last());
            await Fails("closed", client.HelloAsync());
        }
    }

    public static void DiceAreFairAndHashResults()
    {
        var dice = new Dice(0);
        var faces = new int[7];
        var hashes = new Dictionary<long, int>();
        for (int seed = 0; seed < 6000; seed++)
        {
            dice.Reseed(seed);
            Same(0L, dice.Rolls);
            faces[dice.Roll(6)]++;
            Same(1.0 / 6, dice.Odds);
            dice.Reseed(seed);
            bool hit = dice.Chance(0.25);
            Same(hit ? 0.25 : 0.75, dice.Odds);
            hashes[dice.Rolls] = hashes.ContainsKey(dice.Rolls) ? hashes[dice.Rolls] + 1 : 1;
        }
        That(faces[0] == 0 && faces.Skip(1).All(it => Math.Abs(it - 1000) < 120), "the faces come up evenly");
        That(hashes.Count == 2 && !hashes.ContainsKey(0), "a hit and a miss have one hash each");
        That(Math.Abs(hashes.Values.Min() - 1500) < 140, "a quarter hit");
        That(dice.Chance(1.5) && !dice.Chance(-1), "certainty holds");

        int[] picks = Enumerable.Range(0, 4000).Select(i => dice.Weighted(new[] { 0.0, 1, 0, 3, 0 })).ToArray();
        That(picks.All(it => it == 1 || it == 3) && Math.Abs(picks.Count(it => it == 1) - 1000) < 110, "weights count");
        dice.Reseed(1);
        Same(dice.Weighted(new[] { 1.0, 3 }) == 0 ? 0.25 : 0.75, dice.Odds);
        var misuses = new Action[]
        {
            () => dice.Roll(0), () => dice.Chance(double.NaN), () => dice.Weighted(new double[2]),
                () => dice.Weighted(new[] { 2.0, -1 }),
        };
        foreach (Task misuse in misuses.Select(it => Task.Run(it)))
            That(Task.WhenAny(misuse).Result.Exception?.InnerException is ArgumentException, "misuse is refused");
    }

    /// <summary>Random moves of the sample, for the Python copy to repeat.</summary>
    public static void TraceAmbush()
    {
        var rules = new AmbushRules();
        var dice = new Dice(1);
        Func<Battle, object> state = it =>
            new object[] { it.Soldiers.Select(s => new[] { s.X, s.Y, s.Health }), it.Player, it.TurnsLeft };
        Func<Order, object> action = it => new object[] { it.Soldier, it.X, it.Y, it.Shoot };
        for (int game = 0; game < 12; game++)
            for (Battle battle = rules.InitialState(dice); !battle.IsTerminal;)
            {
                IReadOnlyList<Order> orders = rules.LegalActions(battle);
                Order order = orders[dice.Index(orders.Count)];
                var roll = new Dice(dice.Index(int.MaxValue));
                Battle after = rules.Apply(battle, order, roll);
                double[] values = after.IsTerminal ? rules.Returns(after) : rules.Heuristic(after);
                var step = new[] { state(battle), orders.Select(action), action(order), roll.Odds, state(after),
                    after.IsTerminal, values };
                Console.WriteLine(Hex(new Packer().Value(step, "step", 0).ToArray()));
                battle = after;
            }
    }
}
