using System;
using System.Collections.Generic;
using System.Linq;
using System.Threading;
using System.Threading.Tasks;
using TacticAI;
using TacticAI.Samples;
using UnityEngine;
using static Check;

/// <summary>The sample with its units, and with no script. It counts calls, and may have one fault.</summary>
class Mustered : Rules<Battle, Order>, IIntent<Battle, Order>, IPlaces<Battle>, IOnly<Battle>, IDistance
{
    protected static readonly ScriptedAmbush Sample = new ScriptedAmbush();

    public readonly HashSet<string> Called = new HashSet<string>();
    public string Fault;
    public int Calls;
    public Thread Caller;
    public bool Safe;

    public override bool ThreadSafe => Safe;
    public string Distance => Fault == "distance" ? "triangles" : "squares";

    public override Battle InitialState(Dice dice) => Sample.InitialState(dice);
    public override IReadOnlyList<Order> LegalActions(Battle battle) =>
        Count("LegalActions", Sample.LegalActions(battle));
    public override double[] Returns(Battle battle) => Count("Returns", Sample.Returns(battle));

    public override Battle Apply(Battle battle, Order order, Dice dice)
    {
        if (Fault == "throw") throw new FormatException("jammed");
        Battle after = Sample.Apply(battle, order, dice);
        if (Fault == "shallow") battle.Soldiers = after.Soldiers;
        return Count("Apply", after);
    }

    public IEnumerable<RosterEntry> Roster(Battle battle) => Count("Roster", Sample.Roster(battle).Select(it =>
        new RosterEntry(Fault == "twins" ? 0 : it.Id, Fault == "player" ? 2 : it.Player,
            Fault == "cell" ? double.NaN : it.X,
            it.Y, DayOfWeek.Monday, it.Health)));

    public ActionIntent Intent(Battle battle, Order order) =>
        Count("Intent", Fault == "stranger" ? new ActionIntent("step", 9) : Sample.Intent(battle, order));

    public IEnumerable<PlaceEntry> Places(Battle battle) => Count("Places", new PlaceEntry[0]);

    public Battle Only(Battle battle, ISet<object> ids) => Count("Only", new Battle
    {
        Soldiers = battle.Soldiers.Select((it, id) => ids.Contains(id) ? it : new Soldier()).ToArray(),
        Player = battle.Player, TurnsLeft = battle.TurnsLeft,
    });

    public bool Allows(Battle battle, Order order) => Count("Allow", order.Soldier != 1);

    protected T Count<T>(string method, T result)
    {
        Calls++;
        Caller = Thread.CurrentThread;
        lock (Called) Called.Add(method);
        return result;
    }
}

/// <summary>Cases for the opponent with no server.</summary>
static class OpponentCases
{
    static readonly Budget Few = new Budget(iterations: 30), Minute = new Budget(ms: 60000);
    static readonly ScriptedAmbush Sample = new ScriptedAmbush();

    static Battle Opening => Sample.InitialState(new Dice(1));

    sealed class Hinted : Mustered, IHeuristic<Battle>, IPlayoutPolicy<Battle, Order>
    {
        public double[] Heuristic(Battle battle) => Count("Heuristic", Sample.Heuristic(battle));

        public Order PlayoutAction(Battle battle, Dice dice) => Count("PlayoutAction",
            Fault == "script" && battle.TurnsLeft == AmbushRules.Turns
                ? new Order { X = 3, Y = 3 } : Sample.PlayoutAction(battle, dice));
    }

    struct Camp : IGameState
    {
        public int Turn, Steps;
        public bool Crouched;
        public int Player => Turn % 2;
        public bool IsTerminal => Turn == 12;
    }

    /// <summary>
    /// Whoever ends a turn is worse off for it, and crouching is free. With a pace, a turn has so many steps.
    /// </summary>
    sealed class Dawdle : Rules<Camp, string>, IHeuristic<Camp>, IPlayoutPolicy<Camp, string>
    {
        public int Pace;

        public override Camp InitialState(Dice dice) => new Camp();
        public override double[] Returns(Camp camp) => new double[2];
        public double[] Heuristic(Camp camp) => new[] { -camp.Turn / 12.0, -camp.Turn / 12.0 };
        public string PlayoutAction(Camp camp, Dice dice) => LegalActions(camp)[camp.Player];

        public override IReadOnlyList<string> LegalActions(Camp camp) =>
            Pace > 0 ? new[] { "left", "right" } : new[] { camp.Crouched ? "stand" : "crouch", "end" };

        public override Camp Apply(Camp camp, string action, Dice dice) => action == "end" || camp.Steps + 1 == Pace
            ? new Camp { Turn = camp.Turn + 1 }
                : new Camp { Turn = camp.Turn, Steps = camp.Steps + 1, Crouched = !camp.Crouched };
    }

    /// <summary>Step on by one to three; whoever reaches the end wins.</summary>
    sealed class Sprint : Rules<Camp, int>
    {
        public override bool Deterministic => true;
        public override Camp InitialState(Dice dice) => new Camp();
        public override IReadOnlyList<int> LegalActions(Camp camp) => new[] { 1, 2, 3 };
        public override double[] Returns(Camp camp) => camp.Crouched ? new[] { 1.0, -1 } : new[] { -1.0, 1 };

        public override Camp Apply(Camp camp, int steps, Dice dice) => new Camp
            { Steps = camp.Steps + steps, Turn = camp.Steps + steps >= 9 ? 12 : camp.Turn + 1,
                Crouched = camp.Player == 0 };
    }

    static Opponent<Battle, Order> Make(Rules<Battle, Order> rules) => new Opponent<Battle, Order>(rules) { Seed = 1 };

    static Decision<TAction> Think<TState, TAction>(Opponent<TState, TAction> opponent, TState state, Budget budget)
        where TState : IGameState
    {
        opponent.Start(state, budget);
        while (!opponent.Step()) { }
        return opponent.Best();
    }

    static string Thoughts(Decision<Order> decision) =>
        string.Join(";", decision.Candidates.Select(it => $"{it.Action} {it.Visits} {it.Value} {it.Weight}"));

    /// <summary>Its share of the points against the sample's script, or against chance.</summary>
    static double Score(Opponent<Battle, Order> opponent, Budget budget, int games, bool scripted = true,
        Action<Battle, Decision<Order>> watch = null)
    {
        double points = 0;
        for (int game = 0; game < games; game++)
        {
            var dice = new Dice(game / 2);
            Battle battle = Sample.InitialState(dice);
            while (!battle.IsTerminal)
            {
                IReadOnlyList<Order> legal = Sample.LegalActions(battle);
                Decision<Order> decision = battle.Player == game % 2 ? Think(opponent, battle, budget) : null;
                if (decision != null) watch?.Invoke(battle, decision);
                Order order = decision?.Action ??
                    (scripted ? Sample.PlayoutAction(battle, dice) : legal[dice.Index(legal.Count)]);
                That(legal.Contains(order), $"{order} is legal");
                battle = Sample.Apply(battle, order, dice);
            }
            points += (Sample.Returns(battle)[game % 2] + 1) / 2;
        }
        return points / games;
    }

    public static void BeatsItsScript()
    {
        double score = Score(Make(Sample), new Budget(iterations: 150), 40, watch: (battle, decision) =>
        {
            That(decision.Candidates[0].Action.Equals(decision.Action), "the chosen candidate is the first");
            That(Math.Abs(decision.Candidates.Sum(it => it.Weight) - 1) < 1e-9, "the weights add up");
            That(decision.Candidates.Sum(it => it.Visits) == decision.Iterations && !decision.OnServer,
                "all are counted");
        });
        That(score >= 0.6, $"it scores {score}");
    }

    public static void NeedsNoHintsButItsUnits()
    {
        double score = Score(Make(new Mustered()), new Budget(iterations: 8), 20, scripted: false);
        That(score >= 0.85, $"it scores {score} against chance");
    }

    public static void NeedsOnlyTheFourMethods()
    {
        var opponent = new Opponent<Camp, int>(new Sprint()) { Seed = 1 };
        int right = Enumerable.Range(0, 20)
            .Count(it => Think(opponent, new Camp { Steps = 4 }, new Budget(iterations: 400)).Action == 1);
        That(right >= 16, $"it leaves four to go in {right} of 20");
        Same(3, Think(opponent, new Camp { Steps = 6 }, Few).Action);
    }

    sealed class Throng : AmbushRules, IPlayoutPolicy<Battle, Order>
    {
        public Order PlayoutAction(Battle battle, Dice dice) => new Order { X = 19999 };

        public override IReadOnlyList<Order> LegalActions(Battle battle) =>
            Enumerable.Range(0, 20000).Select(it => new Order { X = it }).ToList();
    }

    public static void FindsItsScriptAmongThousands() =>
        Same(19999, Think(Make(new Throng()), Opening, new Budget(ms: 0)).Action.X);

    public static async Task OneSeedGivesOneGame()
    {
        Opponent<Battle, Order> stepped = Make(new Hinted()), threaded = Make(Sample), hinted = Make(new Hinted());
        Battle battle = Opening;
        string hint = Thoughts(await hinted.DecideAsync(battle, Few, seed: 7));
        for (var dice = new Dice(1); !battle.IsTerminal;)
        {
            Thinking<Order> thinking = stepped.Start(battle, Few);
            for (int step = 0; !thinking.Step(0); step++)
                if (step % 50 == 0)
                    That(Sample.LegalActions(battle).Contains(thinking.Best().Action), "it has an action");
            Same(Thoughts(thinking.Best()), Thoughts(await threaded.DecideAsync(battle, Few)));
            Same(hint, Thoughts(await hinted.DecideAsync(Opening, Few, seed: 7)));
            Same(Thoughts(thinking.Best()), Thoughts(await hinted.DecideAsync(battle, Few)));
            battle = Sample.Apply(battle, thinking.Best().Action, dice);
        }
    }

    public static void AStepMakesOneCallOfTheRules()
    {
        foreach (Mustered rules in new[] { new Mustered(), new Hinted() })
        {
            Opponent<Battle, Order> opponent = Make(rules);
            opponent.Allow = rules.Allows;
            opponent.Style = "cautious";
            for (int decision = 0; decision < 4; decision++)
            {
                Thinking<Order> thinking = opponent.Start(Opening, new Budget(iterations: 6, turnMs: 1e6));
                while (!thinking.IsDone)
                {
                    rules.Calls = 0;
                    rules.Called.Clear();
                    thinking.Step(0);
                    That(rules.Calls <= 1, "a step called only one of " + string.Join(", ", rules.Called));
                }
                rules.Calls = 0;
                That(thinking.Best().Iterations == 6 && rules.Calls == 0, "the answer is ready");
            }
        }
    }

    public static void ThinksInFramesOrOnAThread()
    {
        var frames = new MockFrames();
        Func<bool, Action<Opponent<Battle, Order>, Mustered>, bool> staysHere = (safe, set) =>
        {
            var rules = new Hinted { Safe = safe };
            Opponent<Battle, Order> opponent = Make(rules);
            opponent.SliceMs = 0;
            set(opponent, rules);
            Task<Decision<Order>> deciding = opponent.DecideAsync(Opening, Few);
            for (int before = 0; !deciding.IsCompleted; before = rules.Calls)
            {
                frames.Next();
                That(rules.Caller != Thread.CurrentThread || rules.Calls <= before + 1, "a frame has one slice");
            }
            Same(30L, deciding.Result.Iterations);
            return rules.Caller == Thread.CurrentThread;
        };
        That(staysHere(false, (opponent, rules) => { }) && Leftovers() == 0, "plain rules need no thread or socket");
        That(staysHere(true, (opponent, rules) => opponent.UseThread = false), "a browser has no thread");
        That(staysHere(true, (opponent, rules) => opponent.Allow = (battle, order) => true), "that may read the scene");
        That(!staysHere(true, (opponent, rules) => opponent.Allow = rules.Allows), "thread-safe rules get a thread");
    }

    public static async Task IsCancelled()
    {
        foreach (bool safe in new[] { false, true })
        using (var source = new CancellationTokenSource())
        {
            Opponent<Battle, Order> opponent = Make(new Hinted { Safe = safe });
            var endless = new Budget(iterations: int.MaxValue);
            Task<Decision<Order>> hurried = opponent.DecideAsync(Opening, endless);
            opponent.Cancel();
            That(Sample.LegalActions(Opening).Contains((await hurried).Action), "the order is legal");
            Task abandoned = opponent.DecideAsync(Opening, endless, source.Token);
            source.Cancel();
            await Check.IsCancelled(abandoned);
            Same(30L, (await opponent.DecideAsync(Opening, Few)).Iterations);
            Task cut = opponent.DecideAsync(Opening, endless);
            opponent.Dispose();
            await Fails("closed", cut);
            await Fails("closed", opponent.DecideAsync(Opening, Few));
        }
        Eventually(() => Leftovers() == 0, "no thread is left");
    }

    /// <summary>The first decision of a turn is held up for longer than the whole turn may take.</summary>
    public static void SharesTheTurn()
    {
        var rules = new Dawdle { Pace = 3 };
        var opponent = new Opponent<Camp, string>(rules) { Seed = 1 };
        Thinking<string> first = opponent.Start(new Camp(), new Budget(turnMs: 20));
        Thread.Sleep(25);
        while (!first.Step()) { }
        Same(0L, Think(opponent, new Camp { Steps = 1 }, new Budget(iterations: 5, turnMs: 20)).Iterations);
        Same(0L, Think(opponent, new Camp { Steps = 2 }, new Budget(iterations: 5, turnMs: 20)).Iterations);
        Same(5L, Think(opponent, new Camp { Turn = 2 }, new Budget(iterations: 5, turnMs: 60000)).Iterations);
    }

    /// <summary>Prints the most actions that a turn had.</summary>
    public static void EndsItsTurn()
    {
        var rules = new Dawdle();
        var opponent = new Opponent<Camp, string>(rules) { Seed = 1 };
        int longest = 0;
        for (var camp = new Camp(); !camp.IsTerminal && longest < 100; longest = Math.Max(longest, camp.Steps + 1))
            camp = rules.Apply(camp, Think(opponent, camp, new Budget(iterations: 4)).Action, null);
        Console.WriteLine(longest);
    }

    public static void KeepsToWhatIsAllowed()
    {
        foreach (var rules in new Rules<Battle, Order>[] { Sample, new Mustered(), new AmbushRules() })
        foreach (Budget budget in new[] { new Budget(ms: 0), new Budget(iterations: 8) })
        {
            Opponent<Battle, Order> opponent = Make(rules);
            var warnings = new List<string>();
            opponent.Warning += warnings.Add;
            opponent.Difficulty = budget.Ms == null ? null : "easy";
            opponent.Allow = (battle, order) => !order.Shoot;
            Score(opponent, budget, 2, watch: (battle, decision) => That(
                !decision.Action.Shoot || Sample.LegalActions(battle).All(it => it.Shoot), "it holds its fire"));
            opponent.Allow = (battle, order) => false;
            Score(opponent, budget, 1);
            That(warnings.Count == 1 && warnings[0].Contains("forbids every"), "it warns once");
        }
    }

    public static void HasStyles()
    {
        // How far its soldiers are from their foes, after four turns against a player who waits.
        Func<Action<Opponent<Battle, Order>>, double> distance = set =>
        {
            Opponent<Battle, Order> opponent = Make(Sample);
            set(opponent);
            Battle battle = Opening;
            for (int turn = 0; turn < 4; turn++)
            {
                battle.Player = 0;
                battle = Sample.Apply(battle, Think(opponent, battle, new Budget(iterations: 200)).Action, new Dice(1));
            }
            return Gap(battle);
        };
        double bold = distance(it => it.Style = "aggressive"), shy = distance(it => it.Style = "cautious");
        double aloof = distance(it => it.StyleFunction = (battle, player) => Math.Min(Gap(battle) / 5 - 1, 1));
        That(bold < shy && bold < aloof, $"they keep distances of {bold}, {shy} and {aloof}");
    }

    static double Gap(Battle battle) => battle.Soldiers.Take(3).Average(own =>
        battle.Soldiers.Skip(3).Min(foe => Math.Abs(own.X - foe.X) + Math.Abs(own.Y - foe.Y)));

    public static void HasLevels()
    {
        var scores = new List<double>();
        var lapses = new List<double>();
        foreach (object level in new object[] { 0, "easy", "medium", "hard", "expert" })
        {
            Opponent<Battle, Order> opponent = Make(Sample);
            opponent.Difficulty = level;
            var lapsed = new List<double>();
            // As on slow rules, no level gets many iterations.
            scores.Add(Score(opponent, new Budget(iterations: 15), 30,
                watch: (battle, it) => lapsed.Add(it.Reason == "lapse" ? 1 : 0)));
            lapses.Add(lapsed.Average());
        }
        That(lapses.Zip(lapses.Skip(1), (more, less) => more > less).All(it => it),
            "lapses: " + string.Join(" ", lapses));
        That(scores[0] + 0.2 < scores[4], "scores: " + string.Join(" ", scores));

        Opponent<Battle, Order> dynamic = Make(Sample);
        Same(null, dynamic.Skill);
        dynamic.Difficulty = "dynamic";
        Same(0.45, dynamic.Skill);
        dynamic.Skill = 0;
        Same(1L, Think(dynamic, Opening, Minute).Iterations);
    }

    const string Pacifist = "{\"format\": \"tacticai-policy\", \"version\": 1, \"distance\": \"squares\",\r\n" +
        "\"sides\": [0, 1], \"health\": 2, \"reach\": {\"Zo\\u00eb\": 3}, \"terms\": [1, 0, 0, 0, 5, 0, 0, 0],\r\n" +
        "\"tables\": {\"victim\": {\"shoot\": {\"Monday\": [-5e1, 0, 0, 0, 0, 0]}}}}\r\n";

    public static void PlaysAPolicy()
    {
        Opponent<Battle, Order> opponent = Make(new Hinted());
        opponent.Policy = "\ufeff" + Pacifist;
        Score(opponent, new Budget(ms: 0), 2, watch: (battle, it) => That(!it.Action.Shoot, "it follows the file"));

        string[][] faults =
        {
            new[] { "", "a value at character 1" },
            new[] { "policy.json", "the text of a file" },
            new[] { Pacifist.Substring(0, 40), "JSON needs" },
            new[] { Pacifist + Pacifist, "the end" },
            new[] { new string('[', 100000), "16 levels" },
            new[] { Pacifist.Replace("-policy", "-knowledge"), "format" },
            new[] { Pacifist.Replace("\"version\": 1", "\"version\": 2"), "version 2" },
            new[] { Pacifist.Replace("-5e1, ", ""), "tables.victim needs 6" },
            new[] { Pacifist.Replace("-5e1", "1e300"), "beyond" },
            new[] { Pacifist.Replace("[0, 1]", "[0, 1, 2]"), "3 players" },
        };
        foreach (string[] fault in faults)
            Fails("invalid_option", Task.Run(() => opponent.Policy = fault[0]), fault[1]).Wait();
        That(opponent.Policy.EndsWith(Pacifist), "a refused file changes nothing");
    }

    public static async Task NamesEachFault()
    {
        string[][] faults =
        {
            new[] { "throw", "rules_threw", "Apply", "jammed" },
            new[] { "shallow", "rules_invalid", "Apply", "state changed" },
            new[] { "twins", "rules_invalid", "Roster", "two units the id 0" },
            new[] { "player", "rules_invalid", "Roster", "player 2" },
            new[] { "cell", "rules_invalid", "Roster", "NaN" },
            new[] { "stranger", "rules_invalid", "Intent", "unit 9" },
        };
        foreach (bool safe in new[] { false, true })
        foreach (string[] fault in faults)
        {
            var rules = new Mustered { Fault = fault[0], Safe = safe };
            Opponent<Battle, Order> opponent = Make(rules);
            Same(fault[2], (await Fails(fault[1], opponent.DecideAsync(Opening, Few), fault[3])).Field);
            rules.Fault = null;
            Same(30L, (await opponent.DecideAsync(Opening, Few)).Iterations);
        }

        Opponent<Battle, Order> plain = Make(new AmbushRules()), wrong = Make(new Hinted { Fault = "script" });
        await Fails("rules_invalid", Task.Run(() => Make(new Mustered { Fault = "distance" })), "triangles");
        await Fails("invalid_budget", plain.DecideAsync(Opening, new Budget()));
        await Fails("invalid_budget", plain.DecideAsync(Opening, new Budget(turnMs: -1)), "turn_ms");
        await Fails("invalid_state", plain.DecideAsync(null, Few));
        await Fails("game_over", plain.DecideAsync(new Battle { Soldiers = Opening.Soldiers }, Few));
        await Fails("invalid_option", Task.Run(() => plain.Difficulty = "brutal"), "easy");
        await Fails("invalid_option", Task.Run(() => plain.Skill = double.NaN));
        await Fails("invalid_option", Task.Run(() => plain.Style = "sly"), "cautious");
        await Fails("missing_capability", Task.Run(() => plain.Style = "cautious"), "IRoster");
        await Fails("missing_capability", Task.Run(() => plain.Policy = Pacifist), "IIntent");
        plain.StyleFunction = (battle, player) => 2;
        await Fails("rules_invalid", plain.DecideAsync(Opening, Few), "StyleFunction gave 2");

        string warning = "";
        wrong.Warning += message => warning += message;
        That(Sample.LegalActions(Opening).Contains((await wrong.DecideAsync(Opening, Few)).Action), "it stays legal");
        That(warning.Contains("steps to 3,3, which is not legal"), warning);
    }
}
