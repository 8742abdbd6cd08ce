using System;
using System.Collections.Generic;
using System.Diagnostics;
using System.Globalization;
using System.Linq;
using System.Threading;
using System.Threading.Tasks;
using TacticAI;
using TacticAI.Samples;
using UnityEngine;

/// <summary>The C# half of csharp.py. It prints lines of a name and numbers.</summary>
static class Benchmark
{
    static readonly AmbushRules Rules = new AmbushRules();
    static Client client;
    static ServerProcess server;

    // Arguments: the tacticai command, the part, how much of it, iterations a decision,
    // and for Warband the milliseconds of a decision, or 0, and the first seed.
    static void Main(string[] args)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
        int count = int.Parse(args[2]), ms = int.Parse(args[4]);
        var budget = new Budget(iterations: int.Parse(args[3]));
        Budget timed = ms > 0 ? new Budget(ms: ms) : budget;
        int seed = int.Parse(args[5]);
        if (args[1] == "opponent") AgainstScript(count, timed, seed).Wait();
        if (args[1] == "frames") Frames(count, timed, seed);
        if (args[1] == "opponent" || args[1] == "frames") return;
        server = ServerProcess.StartAsync(args[0], new[] { "--game", "ambush=benchmarks._csharp_game:Ambush" }).Result;
        try
        {
            using (client = new Client(server.Address, server.Token, timeoutSeconds: 60))
            {
                if (args[1] == "games") WholeGames(count, budget).Wait();
                if (args[1] == "latency") RoundTrips(count).Wait();
                if (args[1] == "poll") Polls(count, budget);
                if (args[1] == "speed") Speed(count, budget).Wait();
                if (args[1] == "strength") Strength(count, budget).Wait();
                if (args[1] == "warband") AgainstScript(count, timed, seed).Wait();
            }
        }
        finally { server.StopAsync().Wait(); }
    }

    static void Print(string name, IEnumerable<double> values) =>
        Console.WriteLine(name + " " + string.Join(" ", values));

    /// <summary>
    /// Warband with no options against its own script, with the server if there is one. Each pair of games shares
    /// its dice.
    /// </summary>
    static async Task AgainstScript(int games, Budget budget, int firstSeed)
    {
        var rules = new Warband();
        List<double> scores = new List<double>(), playouts = new List<double>(), times = new List<double>();
        for (int game = 0; game < games; game++)
        {
            int seat = game % 2, seed = firstSeed + game / 2;
            var opponent = new Opponent<Field, Command>(rules) { Seed = seed };
            var session = client == null
                ? null : await client.HostAsync("warband", "mcts", rules, new SessionOptions { Seed = seed });
            Dice dice = new Dice(seed), whim = new Dice(-seed);
            Field field = rules.InitialState(dice);
            while (!field.IsTerminal)
            {
                Command command;
                if (field.Player == seat)
                {
                    var watch = Stopwatch.StartNew();
                    Decision<Command> decision =
                        await (session?.DecideAsync(field, budget) ?? opponent.DecideAsync(field, budget));
                    times.Add(watch.Elapsed.TotalMilliseconds);
                    playouts.Add(decision.Iterations);
                    command = decision.Action;
                }
                else command = rules.PlayoutAction(field, whim);
                field = rules.Apply(field, command, dice);
            }
            scores.Add((rules.Returns(field)[seat] + 1) / 2);
            if (session != null) await session.CloseAsync();
        }
        Print("scores", scores);
        Print("playouts", playouts);
        Print("times", times);
    }

    /// <summary>The opponent with no thread at 60 frames a second, from the first use of the package on.</summary>
    static void Frames(int decisions, Budget budget, int seed)
    {
        const double frameMs = 1000.0 / 60;
        var frames = new MockFrames();
        var rules = new Timed();
        var dice = new Dice(seed);
        Field field = rules.InitialState(dice);
        var scene = Stopwatch.StartNew();
        var opponent = new Opponent<Field, Command>(rules) { Seed = seed };
        List<double> steps = new List<double>(), overruns = new List<double>();
        for (int decision = 0; decision < decisions; decision++)
        {
            Task<Decision<Command>> deciding = opponent.DecideAsync(field, budget);
            while (!deciding.IsCompleted)
            {
                Thread.Sleep((int)Math.Ceiling(frameMs - scene.Elapsed.TotalMilliseconds % frameMs));
                rules.LongestMs = 0;
                var watch = Stopwatch.StartNew();
                frames.Next();
                steps.Add(watch.Elapsed.TotalMilliseconds);
                overruns.Add(steps.Last() - opponent.SliceMs - rules.LongestMs);
            }
            if (decision == 0)
            {
                Print("first", new[] { scene.Elapsed.TotalMilliseconds });
                Print("cold", steps);
                steps.Clear();
                overruns.Clear();
            }
            field = rules.Apply(field, deciding.Result.Action, dice);
            if (field.IsTerminal) field = rules.InitialState(dice);
        }
        Print("slice", new[] { opponent.SliceMs });
        Print("steps", steps);
        Print("overruns", overruns);
    }

    /// <summary>Warband, with the time of its longest call.</summary>
    sealed class Timed : Rules<Field, Command>, IHeuristic<Field>, IPlayoutPolicy<Field, Command>,
        IIntent<Field, Command>
    {
        readonly Warband rules = new Warband();

        public double LongestMs;

        public override Field InitialState(Dice dice) => rules.InitialState(dice);
        public override IReadOnlyList<Command> LegalActions(Field field) => Time(() => rules.LegalActions(field));
        public override Field Apply(Field field, Command command, Dice dice) =>
            Time(() => rules.Apply(field, command, dice));
        public override double[] Returns(Field field) => Time(() => rules.Returns(field));
        public double[] Heuristic(Field field) => Time(() => rules.Heuristic(field));
        public Command PlayoutAction(Field field, Dice dice) => Time(() => rules.PlayoutAction(field, dice));
        public IEnumerable<RosterEntry> Roster(Field field) => Time(() => rules.Roster(field).ToList());
        public ActionIntent Intent(Field field, Command command) => Time(() => rules.Intent(field, command));

        T Time<T>(Func<T> call)
        {
            var watch = Stopwatch.StartNew();
            T result = call();
            LongestMs = Math.Max(LongestMs, watch.Elapsed.TotalMilliseconds);
            return result;
        }
    }

    static async Task WholeGames(int games, Budget budget)
    {
        Session session = await client.OpenAsync("minixcom", "mcts", new SessionOptions { Seed = 1 });
        var hosted = await client.HostAsync("ambush", "mcts", Rules, new SessionOptions { Seed = 1 });
        var dice = new Dice(2);
        var served = new List<double>();
        var own = new List<double>();
        for (int game = 0; game < games; game++)
        {
            object state = await session.NewGameAsync();
            int moves = 0;
            for (bool over = false; !over && moves < 1000; moves++)
            {
                object action = (await session.DecideAsync(state, budget)).Action;
                Outcome outcome = await session.ApplyAsync(state, action);
                await session.ObserveAsync(state, action, outcome.State);
                state = outcome.State;
                over = outcome.Terminal;
            }
            served.Add(moves);

            Battle battle = await hosted.NewGameAsync();
            while (!battle.IsTerminal)
            {
                Order order = (await hosted.DecideAsync(battle, budget)).Action;
                Battle after = Rules.Apply(battle, order, dice);
                await hosted.ObserveAsync(battle, order, after);
                battle = after;
            }
            own.Add(AmbushRules.Turns - battle.TurnsLeft);
        }
        Print("minixcom", served);
        Print("ambush", own);
    }

    static async Task RoundTrips(int count)
    {
        Session session = await client.OpenAsync("minixcom", "random");
        object state = await session.NewGameAsync();
        Print("hello", await Time(count, () => client.HelloAsync()));
        Print("decide", await Time(count, () => session.DecideAsync(state, new Budget(iterations: 1))));
    }

    static async Task<List<double>> Time(int count, Func<Task> call)
    {
        var times = new List<double>();
        for (int i = -count / 10; i < count; i++)
        {
            var watch = Stopwatch.StartNew();
            await call();
            if (i >= 0) times.Add(watch.Elapsed.TotalMilliseconds);
        }
        return times;
    }

    // The main thread's time in each frame, while one hosted decision follows another.
    static void Polls(int frames, Budget budget)
    {
        var ai = MockScene.Add(new TacticAIBehaviour { address = server.Address, token = server.Token });
        var session = ai.ConnectAsync().Result.HostAsync("ambush", "mcts", Rules).Result;
        var dice = new Dice(1);
        Action update = MockScene.Message(ai, "Update"), ask = null;
        int delivered = 0;
        ask = () => ai.Deliver(session.DecideAsync(Rules.InitialState(dice), budget), decision =>
        {
            delivered++;
            ask();
        });
        ask();
        var all = new List<double>();
        var busy = new List<double>();
        for (int frame = 0; frame < frames + 10000 && (all.Count < frames || busy.Count == 0); frame++)
        {
            Thread.Sleep(4);
            int before = delivered;
            var watch = Stopwatch.StartNew();
            update();
            double ms = watch.Elapsed.TotalMilliseconds;
            if (before == 0) continue; // The first delivery pays for the JIT.
            all.Add(ms);
            if (delivered > before) busy.Add(ms);
        }
        MockScene.Send("OnDisable");
        if (MockScene.Logged.Count > 0) throw (Exception)MockScene.Logged[0];
        Print("every", all);
        Print("delivering", busy);
    }

    // Searches and bare playouts take turns on the same positions: openings after 0 to 19 random moves.
    static async Task Speed(int positions, Budget budget)
    {
        var session = await client.HostAsync("ambush", "mcts", Rules, new SessionOptions { Seed = 1 });
        var dice = new Dice(1);
        var searching = new List<double>();
        var playing = new List<double>();
        var iterations = new List<double>();
        for (int i = -2; i < positions; i++)
        {
            Battle battle = await session.NewGameAsync();
            battle = PlayOn(battle, Math.Abs(i) % 20, dice);
            if (battle.IsTerminal) continue;
            var watch = Stopwatch.StartNew();
            long done = (await session.DecideAsync(battle, budget)).Iterations;
            double searched = watch.Elapsed.TotalSeconds;
            watch.Restart();
            for (long j = 0; j < done; j++) Rules.Returns(PlayOn(battle, AmbushRules.Turns, dice));
            if (i < 0) continue;
            playing.Add(watch.Elapsed.TotalSeconds);
            searching.Add(searched);
            iterations.Add(done);
        }
        Print("iterations", iterations);
        Print("search", searching);
        Print("playouts", playing);
    }

    static Battle PlayOn(Battle battle, int moves, Dice dice)
    {
        for (; moves > 0 && !battle.IsTerminal; moves--)
        {
            IReadOnlyList<Order> orders = Rules.LegalActions(battle);
            battle = Rules.Apply(battle, orders[dice.Index(orders.Count)], dice);
        }
        return battle;
    }

    // Each pair of games shares an opening and a seed for the dice, with the seats swapped.
    static async Task Strength(int games, Budget budget)
    {
        var scores = new List<double>();
        for (int game = 0; game < games; game++)
        {
            int seat = game % 2;
            var hosted = await client.HostAsync("ambush", "mcts", Rules, new SessionOptions { Seed = 2 * game });
            Session python = await client.OpenAsync("ambush", "mcts", new SessionOptions { Seed = 2 * game + 1 });
            var dice = new Dice(game / 2);
            Battle battle = Rules.InitialState(dice);
            while (!battle.IsTerminal)
            {
                Order order = battle.Player == seat
                    ? (await hosted.DecideAsync(battle, budget)).Action
                    : Decode((await python.DecideAsync(Encode(battle), budget)).Action);
                Battle after = Rules.Apply(battle, order, dice);
                await hosted.ObserveAsync(battle, order, after);
                await python.ObserveAsync(Encode(battle), Encode(order), Encode(after));
                battle = after;
            }
            scores.Add((Rules.Returns(battle)[seat] + 1) / 2);
            await Task.WhenAll(hosted.CloseAsync(), python.CloseAsync());
        }
        Print("scores", scores);
    }

    static object Encode(Battle battle) =>
        new object[] { battle.Soldiers.Select(it => new[] { it.X, it.Y, it.Health }), battle.Player, battle.TurnsLeft };

    static object Encode(Order order) => new object[] { order.Soldier, order.X, order.Y, order.Shoot };

    static Order Decode(object action)
    {
        var parts = (List<object>)action;
        return new Order { Soldier = (int)(long)parts[0], X = (int)(long)parts[1], Y = (int)(long)parts[2],
            Shoot = (bool)parts[3] };
    }
}
