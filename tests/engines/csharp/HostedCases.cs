using System;
using System.Collections.Generic;
using System.Linq;
using System.Threading;
using System.Threading.Tasks;
using TacticAI;
using TacticAI.Samples;
using static Check;

/// <summary>Cases for rules that stay in C#.</summary>
static class HostedCases
{
    static readonly Budget Small = new Budget(iterations: 200), Minute = new Budget(ms: 60000);
    static readonly Battle Opening = new AmbushRules().InitialState(new Dice(1));

    struct Pile : IGameState
    {
        public int Stones;
        public int Player { get; set; }
        public bool IsTerminal => Stones == 0;
    }

    /// <summary>Take one to three stones; the last one wins. It has the four methods and no more.</summary>
    class Nim : Rules<Pile, int>
    {
        readonly List<int> reused = new List<int>();

        public override bool Deterministic => true;
        public override Pile InitialState(Dice dice) => new Pile { Stones = 7 };
        public override Pile Apply(Pile pile, int take, Dice dice) =>
            new Pile { Stones = pile.Stones - take, Player = 1 - pile.Player };
        public override double[] Returns(Pile pile) => pile.Player == 1 ? new[] { 1.0, -1 } : new[] { -1.0, 1 };

        public override IReadOnlyList<int> LegalActions(Pile pile)
        {
            reused.Clear();
            for (int take = Math.Min(3, pile.Stones); take > 0; take--) reused.Add(take);
            return reused;
        }
    }

    /// <summary>One player makes one bet, whose action is its chance in percent.</summary>
    class Bet : Rules<Pile, int>
    {
        public override int Players => 1;
        public override Pile InitialState(Dice dice) => new Pile { Stones = 1 };
        public override IReadOnlyList<int> LegalActions(Pile pile) => new[] { 30, 80, 55 };
        public override Pile Apply(Pile pile, int percent, Dice dice) =>
            new Pile { Player = dice.Chance(percent / 100.0) ? 1 : -1 };
        public override double[] Returns(Pile pile) => new double[] { pile.Player };
    }

    /// <summary>The sample with every capability, and with at most one fault.</summary>
    class Faulty : AmbushRules, IActionPriors<Battle, Order>, IPlayoutPolicy<Battle, Order>
    {
        public volatile string Fault;
        public readonly ManualResetEventSlim Stalled = new ManualResetEventSlim(),
            Released = new ManualResetEventSlim();
        public int PolicyCalls, HeuristicCalls, Applied;

        public override bool Deterministic => Fault == "hidden dice";

        public override IReadOnlyList<Order> LegalActions(Battle battle)
        {
            bool below = battle.TurnsLeft < Turns;
            if (Fault == "no actions" && below) return new Order[0];
            return base.LegalActions(battle);
        }

        public override Battle Apply(Battle battle, Order order, Dice dice)
        {
            Applied++;
            if (Fault == "throw") throw new InvalidOperationException("out of ammunition");
            if (Fault == "null") return null;
            if (Fault == "same") return battle;
            if (Fault == "stall")
            {
                Stalled.Set();
                Released.Wait(60000);
            }
            Battle after = base.Apply(battle, order, dice);
            if (Fault == "shallow") battle.Soldiers = after.Soldiers;
            if (Fault == "player") after.Player = 2;
            return after;
        }

        public override double[] Returns(Battle battle) =>
            Fault == "short" ? new double[1] : Fault == "large" ? new[] { 7.0, -7 } : Fault == "nan"
                ? new[] { double.NaN, 0 } : base.Returns(battle);

        public override long[] TDFeatures(Battle battle, Order order) =>
            Fault == "features" ? new long[16] : base.TDFeatures(battle, order);

        public override double[] Heuristic(Battle battle)
        {
            HeuristicCalls++;
            return base.Heuristic(battle);
        }

        public double[] ActionPriors(Battle battle, IReadOnlyList<Order> orders) =>
            orders.Select(it => Fault == "priors" ? -1.0 : it.X == 0 ? 1000 : 1).ToArray();

        public Order PlayoutAction(Battle battle, Dice dice)
        {
            PolicyCalls++;
            IReadOnlyList<Order> orders = base.LegalActions(battle);
            return orders[dice.Index(orders.Count)];
        }
    }

    /// <summary>Nim whose states have fewer actions the next time that they come up.</summary>
    class Fickle : Nim
    {
        public override IReadOnlyList<int> LegalActions(Pile pile) =>
            pile.Stones == 40 || ++calls < 600 ? base.LegalActions(pile) : new[] { 1 };

        int calls;
    }

    /// <summary>Nim with one key for nearly all states.</summary>
    class Colliding : Nim, IStateKey<Pile>
    {
        public long StateKey(Pile pile) => pile.Stones == 4 ? 1 : 2;
    }

    /// <summary>Nim with so many actions, most of them alike.</summary>
    class Wide : Nim
    {
        public int Width;

        public override IReadOnlyList<int> LegalActions(Pile pile) =>
            Enumerable.Repeat(1, pile.Stones == 7 ? 3 : Width).ToList();
    }

    class WideWithHints : Wide, IActionPriors<Pile, int>, ITDFeatures<Pile, int>
    {
        public double[] ActionPriors(Pile pile, IReadOnlyList<int> takes) => takes.Select(it => 0.5).ToArray();
        public string TDFeatureSet => "wide";
        public long[] TDFeatures(Pile pile, int take) => Enumerable.Repeat(long.MinValue, 15).ToArray();
        public double[] TDReward(Pile before, int take, Pile after) => new double[2];
    }

    class Slow : Nim
    {
        public int Steps;

        public override Pile Apply(Pile pile, int take, Dice dice)
        {
            Steps++;
            Thread.Sleep(5);
            return base.Apply(pile, take, dice);
        }
    }

    public static async Task CopesWithWideAndSlowRules(string address)
    {
        using (Client client = Connect(address))
        {
            var wide = await client.HostAsync("nim", "mcts-td", new WideWithHints { Width = 1000 });
            Same(300L, (await wide.DecideAsync(new Pile { Stones = 7 }, new Budget(iterations: 300))).Iterations);

            var rules = new Slow();
            var slow = await client.HostAsync("nim", "mcts", rules);
            await slow.DecideAsync(new Pile { Stones = 3000 }, new Budget(ms: 10));
            That(rules.Steps < 1000, "the clock is read inside a playout, which would have 1,000 steps");
        }
    }

    public static async Task BeatsRandomPlay(string address)
    {
        using (Client client = Connect(address))
        {
            var rules = new AmbushRules();
            var dice = new Dice(1);
            string[] agents = { "mcts", "sarsa-uct", "mcts-td" };
            for (int game = 0; game < agents.Length; game++)
            {
                int seat = game % 2;
                var options = new SessionOptions { Seed = game, Player = seat,
                    Profile = agents[game] == "mcts-td" ? "ann" : null };
                var session = await client.HostAsync("ambush", agents[game], rules, options);
                Battle battle = await session.NewGameAsync();
                while (!battle.IsTerminal)
                {
                    IReadOnlyList<Order> orders = rules.LegalActions(battle);
                    Order order = battle.Player == seat
                        ? (await session.DecideAsync(battle, Small)).Action : orders[dice.Index(orders.Count)];
                    That(orders.Contains(order), "the order is legal");
                    Battle after = rules.Apply(battle, order, dice);
                    await session.ObserveAsync(battle, order, after);
                    battle = after;
                }
                That(rules.Returns(battle)[seat] == 1, agents[game] + " wins");
                await Fails("game_over", session.DecideAsync(battle, Small));
                await session.CloseAsync();
                await Fails("unknown_session", session.NewGameAsync());
            }
        }
    }

    public static async Task SolvesAndWeighsDice(string address)
    {
        using (Client client = Connect(address))
        {
            var nim = await client.HostAsync("nim", "mcts", new Nim());
            Decision<int> move = await nim.DecideAsync(await nim.NewGameAsync(), new Budget(iterations: 5000));
            That(move.Action == 3 && move.Proven && move.Value == 1, "taking three is a proven win");
            Same(2, (await nim.DecideAsync(new Pile { Stones = 2, Player = 1 }, Small)).Action);
            foreach (var tiny in new[] { new Budget(iterations: 1), new Budget(ms: 0.001) })
                That(new[] { 1, 2, 3 }.Contains((await nim.DecideAsync(new Pile { Stones = 30 }, tiny)).Action),
                    "the action is legal");
            await Fails("invalid_action", nim.ObserveAsync(new Pile { Stones = 2 }, 3, new Pile()), "no legal action");
            await Fails("missing_capability", client.HostAsync("nim", "portfolio", new Nim()));

            var bet = await client.HostAsync("bet", "mcts", new Bet(), new SessionOptions { Seed = 1 });
            Decision<int> stake = await bet.DecideAsync(await bet.NewGameAsync(), new Budget(iterations: 2000));
            That(stake.Action == 80 && Math.Abs(stake.Value - 0.6) < 0.1,
                $"{stake.Action} at {stake.Value} is the best bet");
        }
    }

    public static async Task UsesCapabilitiesAndSeed(string address)
    {
        using (Client client = Connect(address))
        {
            var seen = new List<string>();
            foreach (var rules in new[] { new Faulty(), new Faulty() })
            {
                var options = new SessionOptions
                    { Seed = 5, AgentOptions = { ["playout_depth"] = 4, ["final_move"] = "visits" } };
                var session = await client.HostAsync("ambush", "mcts", rules, options);
                Decision<Order> decision = await session.DecideAsync(Opening, Small);
                // The script is also asked at the root.
                That(rules.HeuristicCalls > 0 && rules.PolicyCalls / rules.HeuristicCalls == 4,
                    $"playouts follow the policy and are cut: {rules.PolicyCalls} and {rules.HeuristicCalls} calls");
                That(decision.Candidates.OrderBy(it => it.Visits).Last().Action.X == 0 && decision.Iterations == 200,
                    "the priors steer the search");
                seen.Add(string.Join(";", decision.Candidates.Select(it => $"{it.Action} {it.Visits} {it.Value}")));
                await Fails("invalid_state", session.DecideAsync(null, Small), "null");
            }
            Same(seen[0], seen[1]);
        }
    }

    public static async Task NamesEachFault(string address)
    {
        string[][] faults =
        {
            new[] { "throw", "rules_threw", "Apply", "out of ammunition" },
            new[] { "null", "rules_invalid", "Apply", "returned null" },
            new[] { "same", "rules_invalid", "Apply", "change a copy" },
            new[] { "shallow", "rules_invalid", "Apply", "state changed" },
            new[] { "hidden dice", "rules_invalid", "Apply", "Deterministic" },
            new[] { "no actions", "rules_invalid", "LegalActions", "Battle" },
            new[] { "player", "rules_invalid", "Player", "is 2" },
            new[] { "short", "rules_invalid", "Returns", "2 are needed" },
            new[] { "large", "rules_invalid", "Returns", "from -1 to 1" },
            new[] { "nan", "rules_invalid", "Returns", "NaN" },
            new[] { "priors", "rules_invalid", "ActionPriors", "0 or more" },
            new[] { "features", "rules_invalid", "TDFeatures", "15" },
        };
        using (Client client = Connect(address))
        {
            foreach (string[] fault in faults)
            {
                var rules = new Faulty { Fault = fault[0] };
                // The tree with whole playouts calls every method.
                var options = new SessionOptions { AgentOptions = { ["playout_depth"] = 100 } };
                var session = await client.HostAsync("ambush", "mcts-td", rules, options);
                TacticAIException error = await Fails(fault[1],
                    session.DecideAsync(rules.InitialState(new Dice(1)), Small), fault[3]);
                Same(fault[2], error.Field);
                Same(fault[0] == "throw", error.InnerException is InvalidOperationException);
                rules.Fault = null;
                if (fault[0] != "hidden dice") Same(20L,
                    (await session.DecideAsync(Opening, new Budget(iterations: 20))).Iterations);
                await session.CloseAsync();
            }

            var fickle = await client.HostAsync("nim", "mcts", new Fickle(), new SessionOptions { Seed = 1 });
            await Fails("rules_invalid", fickle.DecideAsync(new Pile { Stones = 40 }, new Budget(iterations: 5000)),
                "fewer actions");
            var wide = await client.HostAsync("nim", "mcts", new Wide { Width = 17000 });
            await Fails("invalid_batch", wide.DecideAsync(new Pile { Stones = 7 }, Small), "leaves.counts");
            var colliding = await client.HostAsync("nim", "mcts", new Colliding(), new SessionOptions { Seed = 1 });
            await Fails("invalid_batch", colliding.DecideAsync(new Pile { Stones = 4 }, Small), "keys");
        }
    }

    public static async Task StallHoldsNobodyElse(string address)
    {
        using (Client client = Connect(address))
        {
            var rules = new Faulty { Fault = "stall" };
            var stuck = await client.HostAsync("ambush", "mcts", rules, new SessionOptions { StallSeconds = 0.3 });
            var other = await client.HostAsync("ambush", "mcts", new AmbushRules());
            Task first = stuck.DecideAsync(Opening, Minute), queued = stuck.NewGameAsync();
            Same("Apply", (await Fails("rules_stalled", first)).Field);
            await Fails("rules_stalled", queued);
            await Fails("rules_stalled", stuck.DecideAsync(Opening, Small));
            Same(200L, (await other.DecideAsync(Opening, Small)).Iterations);
            await stuck.CloseAsync();
            rules.Released.Set();
            client.Dispose();
            Eventually(() => Leftovers() == 0, "no thread or socket is left");
            Same(1, rules.Applied);
        }
    }

    public static async Task Cancelling(string address)
    {
        using (Client client = Connect(address))
        using (var source = new CancellationTokenSource())
        {
            var rules = new Faulty();
            var session = await client.HostAsync("ambush", "mcts", rules, new SessionOptions { StallSeconds = 60 });
            Task<Decision<Order>> hurried = session.DecideAsync(Opening, Minute);
            await session.CancelAsync();
            That(rules.LegalActions(Opening).Contains((await hurried).Action), "the order is legal");

            rules.Fault = "stall";
            Task abandoned = session.DecideAsync(Opening, Minute, source.Token);
            rules.Stalled.Wait(60000);
            source.Cancel();
            await IsCancelled(abandoned);
            rules.Fault = null;
            rules.Released.Set();
            Same(200L, (await session.DecideAsync(Opening, Small)).Iterations);
        }
    }
}
