using System;
using System.Collections.Concurrent;
using System.Collections.Generic;
using System.Linq;
using System.Threading;
using System.Threading.Tasks;
using TacticAI;
using TacticAI.Describing;
using TacticAI.Hosted;
using static Check;

/// <summary>Cases for what hosted rules may add: hints, fog, plans, threads and a check.</summary>
static class RulesCases
{
    static readonly Budget Few = new Budget(iterations: 60);

    /// <summary>Two guards a side on a line, and a mine that hurts the first side.</summary>
    sealed class Lanes : IGameState
    {
        public int[] Places = { 0, 1, 8, 7 }, Health = { 2, 2, 2, 2 };
        public int Acted, TurnsLeft = 12, Mine = 4;

        public int Player { get; set; }
        public bool IsTerminal => TurnsLeft == 0 || Side(0) == 0 || Side(1) == 0;

        public int Side(int player) => Math.Max(Health[2 * player], 0) + Math.Max(Health[2 * player + 1], 0);

        public Lanes Copy()
        {
            var copy = (Lanes)MemberwiseClone();
            copy.Places = Places.ToArray();
            copy.Health = Health.ToArray();
            return copy;
        }
    }

    /// <summary>A class with no Equals.</summary>
    sealed class Step
    {
        public int Unit, To;
        public int? Target;
    }

    static Lanes OneHitWins =>
        new Lanes { Places = new[] { 0, 3, 8, 5 }, Health = new[] { 0, 2, 0, 1 }, Mine = 0, TurnsLeft = 1 };

    class Guards : Rules<Lanes, Step>, IHeuristic<Lanes>, IPlayoutPolicy<Lanes, Step>, IScripts<Lanes, Step>,
        IShapingTerms<Lanes>, IStages, IAbstraction<Lanes>, IDrawing<Lanes>
    {
        static readonly string[] Rows = { ".........", "........." };

        public readonly ConcurrentDictionary<Thread, bool> Threads = new ConcurrentDictionary<Thread, bool>();
        public Action OnWorker = () => { };
        public bool Safe, Shallow;

        public override bool ThreadSafe => Safe;
        public IReadOnlyList<string> Stages => new[] { "Unit", "To", "Target" };
        public bool StagesCommute => true;
        public Campaign Campaign => new Campaign(Rows).Kind("guard", 0.75, 3, 2);
        public Board Board => new Board(Rows) { Teams = { "West", "East" } };

        public IReadOnlyDictionary<string, Func<Lanes, Dice, Step>> Scripts =>
            new Dictionary<string, Func<Lanes, Dice, Step>>
                { ["charge"] = PlayoutAction, ["flee"] = (lanes, dice) => LegalActions(lanes)[0] };

        public IReadOnlyDictionary<string, Func<Lanes, double[]>> ShapingTerms =>
            new Dictionary<string, Func<Lanes, double[]>> { ["lead"] = Heuristic };

        public override Lanes InitialState(Dice dice) => new Lanes();

        public override IReadOnlyList<Step> LegalActions(Lanes lanes) =>
            (from unit in Living(lanes)
                where unit / 2 == lanes.Player && (lanes.Acted >> unit & 1) == 0
                from to in Enumerable.Range(lanes.Places[unit] - 2, 5)
                where to >= 0 && to < 9
                from target in new int?[] { null }.Concat(Living(lanes)
                    .Where(it => it / 2 != lanes.Player && Math.Abs(lanes.Places[it] - to) <= 1).Cast<int?>())
                select new Step { Unit = unit, To = to, Target = target }).ToList();

        public override Lanes Apply(Lanes lanes, Step step, Dice dice)
        {
            Threads[Thread.CurrentThread] = true;
            if (Thread.CurrentThread.Name == "tacticai worker") OnWorker();
            else if (Safe && Threads.Count == 1) Thread.Sleep(1); // Until a worker has had its chance.
            Lanes after = lanes.Copy();
            if (Shallow) after.Health = lanes.Health;
            after.Places[step.Unit] = step.To;
            after.Acted |= 1 << step.Unit;
            if (step.Target.HasValue && dice.Chance(0.75)) after.Health[step.Target.Value]--;
            if (step.To == after.Mine && after.Player == 0) after.Health[step.Unit]--;
            if (Living(after).Any(it => it / 2 == after.Player && (after.Acted >> it & 1) == 0)) return after;
            after.Acted = 0;
            after.Player = 1 - after.Player;
            after.TurnsLeft--;
            return after;
        }

        public override double[] Returns(Lanes lanes) => Lead(Math.Sign(lanes.Side(0)) - Math.Sign(lanes.Side(1)));

        public double[] Heuristic(Lanes lanes) => Lead((lanes.Side(0) - lanes.Side(1)) / 5.0);

        public Step PlayoutAction(Lanes lanes, Dice dice) =>
            LegalActions(lanes).OrderBy(it => it.Target == null).ThenBy(it => Math.Abs(it.To - 4))
                .ThenBy(it => dice.Index(9)).First();

        public Armies Units(Lanes lanes)
        {
            var armies = new Armies(lanes.Player, lanes.TurnsLeft);
            foreach (int unit in Living(lanes)) armies.Add(unit / 2, "guard", lanes.Places[unit], 0, lanes.Health[unit]);
            return armies;
        }

        public IEnumerable<Piece> DrawState(Lanes lanes) =>
            Living(lanes).Select(it => new Piece(it / 2, lanes.Places[it], it % 2, "G", lanes.Health[it], 2));

        static IEnumerable<int> Living(Lanes lanes) => Enumerable.Range(0, 4).Where(it => lanes.Health[it] > 0);

        static double[] Lead(double lead) => new[] { lead, -lead };
    }

    sealed class Foggy : Guards, IHiddenInformation<Lanes>
    {
        public Lanes View(Lanes lanes, int player) => WithMine(lanes, -1);

        public Lanes Determinise(Lanes view, int player, Dice dice) => WithMine(view, 1 + dice.Roll(5));

        static Lanes WithMine(Lanes lanes, int mine)
        {
            Lanes copy = lanes.Copy();
            copy.Mine = mine;
            return copy;
        }
    }

    static Task<HostedSession<Lanes, Step>> Host(Client client, Guards rules, string agent = "mcts",
        params object[] options)
    {
        var settings = new SessionOptions { Seed = 1, StallSeconds = 2 };
        for (int i = 0; i < options.Length; i += 2) settings.AgentOptions[(string)options[i]] = options[i + 1];
        return client.HostAsync("guards", agent, rules, settings);
    }

    static async Task<string> Thoughts(Task<HostedSession<Lanes, Step>> session, Lanes lanes) =>
        Thoughts(await (await session).DecideAsync(lanes, Few));

    static string Thoughts(Decision<Step> decision) =>
        string.Join(";", decision.Candidates
            .Select(it => $"{it.Action.Unit} {it.Action.To} {it.Action.Target} {it.Visits} {it.Value}"));

    public static async Task EachAgentTakesTheShot(string address)
    {
        var shaping = new Dictionary<string, object> { ["lead"] = 1 };
        object[][] agents =
        {
            new object[] { "mcts" },
            new object[] { "mcts", "playout_turns", 2, "exploration", 1 },
            new object[] { "mcts", "playout_policy", "random" },
            new object[] { "mcts", "shaping", shaping, "playout_depth", 2 },
            new object[] { "mcts", "evaluator", "abstract" },
            new object[] { "hierarchical", "playout_depth", 3 },
            new object[] { "portfolio", "playout_depth", 3 },
            new object[] { "script" },
        };
        using (Client client = Connect(address))
        {
            client.Warning += message => Console.WriteLine(message);
            foreach (object[] agent in agents)
            {
                var session = await Host(client, new Foggy(), (string)agent[0], agent.Skip(1).ToArray());
                Decision<Step> decision = await session.DecideAsync(OneHitWins, Few);
                That(decision.Action.Target == 3, string.Join(" ", agent) + " shoots");
                await session.CloseAsync();
            }
        }
    }

    public static async Task FogAndPlans(string address)
    {
        using (Client client = Connect(address))
        {
            foreach (object[] options in new[] { new object[0], new object[] { "playout_depth", 3 } })
            {
                Func<Guards, int, Task<string>> thoughts =
                    (rules, mine) => Thoughts(Host(client, rules, "mcts", options), new Lanes { Mine = mine });
                Same(await thoughts(new Foggy(), 2), await thoughts(new Foggy(), 3));
                That(await thoughts(new Guards(), 2) != await thoughts(new Guards(), 3), "without fog the mine counts");
            }
            var plan = await (await Host(client, new Foggy())).PlanTurnAsync(new Lanes(), Few);
            Same(new[] { 0L, 1L }, plan.Select(it => (long)it.Action.Unit).OrderBy(it => it));
        }
    }

    public static async Task ThreadsChangeNothingAndNameTheirFaults(string address)
    {
        using (Client client = Connect(address))
        {
            client.MaxThreads = 3;
            foreach (object[] options in new[] { new object[0], new object[] { "playout_depth", 3 } })
            {
                Guards one = new Guards(), many = new Guards { Safe = true };
                Same(await Thoughts(Host(client, one, "mcts", options), new Lanes()),
                    await Thoughts(Host(client, many, "mcts", options), new Lanes()));
                That(one.Threads.Count == 1 && many.Threads.Count > 1, "only thread-safe rules are shared");
            }

            var rules = new Guards { Safe = true, OnWorker = () => { throw new FormatException("jammed"); } };
            var session = await Host(client, rules);
            TacticAIException error = await Fails("rules_threw", session.DecideAsync(new Lanes(), Few), "jammed");
            That(error.Field == "Apply" && error.InnerException is FormatException, "the worker's error is kept");

            var released = new ManualResetEventSlim();
            rules.Threads.Clear();
            rules.OnWorker = () => released.Wait(60000);
            Same("Apply", (await Fails("rules_stalled", session.DecideAsync(new Lanes(), Few))).Field);
            released.Set();
            client.Dispose();
            Eventually(() => Leftovers() == 0, "no thread or socket is left");
        }
    }

    public static async Task ChecksTheRules(string address)
    {
        using (Client client = Connect(address))
        {
            CheckReport sound = await (await Host(client, new Foggy())).CheckAsync();
            That(sound.Ok && sound.ToString().Contains("Heuristic tells positions apart"), sound.ToString());
            CheckReport broken = await (await Host(client, new Guards { Shallow = true })).CheckAsync();
            That(!broken.Ok && broken.ToString().Contains("mutation in Apply"), broken.ToString());
        }
    }

    public static async Task Learns(string address)
    {
        using (Client client = Connect(address))
        {
            var learner = await Host(client, new Guards());
            Task<byte[]> learning = learner.LearnAsync(seconds: 3600);
            await learner.CancelAsync();
            byte[] knowledge = await learning;
            var options = new SessionOptions { Seed = 1, Knowledge = knowledge };
            var session = await client.HostAsync("guards", "mcts", new Guards(), options);
            await session.NewGameAsync();
            Same(3, (await session.DecideAsync(OneHitWins, Few)).Action.Target);
            options.Knowledge = knowledge.Take(100).ToArray();
            await Fails("invalid_request", client.HostAsync("guards", "mcts", new Guards(), options), "damaged");
        }
    }

    public static async Task RecordsAReplay(string address)
    {
        using (Client client = Connect(address))
        {
            var rules = new Guards();
            var session = await client.HostAsync("recorded", "mcts", rules);
            Step step = (await session.DecideAsync(OneHitWins, Few)).Action;
            var twin = new Step { Unit = step.Unit, To = step.To, Target = step.Target };
            await session.ObserveAsync(OneHitWins, twin, rules.Apply(OneHitWins, step, new Dice(1)));
            await session.CloseAsync();
        }
    }

    public static async Task OpponentKeepsToTheFog()
    {
        Func<Guards, int, Task<string>> thoughts = async (rules, mine) =>
            Thoughts(await new Opponent<Lanes, Step>(rules) { Seed = 1 }.DecideAsync(new Lanes { Mine = mine }, Few));
        Same(await thoughts(new Foggy(), 2), await thoughts(new Foggy(), 3));
        That(await thoughts(new Guards(), 2) != await thoughts(new Guards(), 3), "without fog the mine counts");

        // A step has no Equals, and the script makes its own.
        var opponent = new Opponent<Lanes, Step>(new Foggy());
        opponent.Warning += message => Console.WriteLine(message);
        Decision<Step> shot = await opponent.DecideAsync(OneHitWins, new Budget(ms: 0));
        That(shot.Action.Target == 3 && shot.Reason == "script", "with no time it plays the script's action");
    }

    public static async Task PlansWhatIsAllowed(string address)
    {
        using (Client client = Connect(address))
        {
            var session = await Host(client, new Foggy());
            session.Allow = (lanes, step) => step.To == lanes.Places[step.Unit];
            var plan = await session.PlanTurnAsync(new Lanes(), Few);
            Same(new[] { "0 to 0", "1 to 1" },
                plan.Select(it => $"{it.Action.Unit} to {it.Action.To}").OrderBy(it => it));
            That(plan.Sum(it => it.Iterations) <= Few.Iterations, "they share the budget");
        }
    }

    public static async Task MeetsAnOldServer(string address)
    {
        using (Client client = Connect(address))
        {
            await Fails("missing_capability", Host(client, new Guards()), "tacticai 0.2.0, is older");
        }
    }

    enum Stance { Low }

    struct Cell
    {
        public int X { get; set; }
        public int Y { get; set; }
    }

    class Deed
    {
        public Cell At = new Cell { X = 1, Y = 2 };
    }

    sealed class Throw : Deed
    {
        public readonly Stance Stance = Stance.Low;
        public readonly bool[,] Grid = { { true }, { false } };
        public readonly HashSet<char> Marks = new HashSet<char> { 'a' };
        public readonly Action Callback = () => { };
        [NonSerialized] public readonly int Cache = 1;
        public Deed Next;
    }

    public static void ReadsFields()
    {
        var deed = new Throw();
        deed.Next = deed;
        Same("type Throw, At (1, 2), Stance Low, Grid ((True), (False)), Marks (a)",
            PlainData.Words(PlainData.Of(deed, typeof(Deed), PlainData.ActionDepth)));
    }
}
