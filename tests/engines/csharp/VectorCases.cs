using System;
using System.Collections.Generic;
using System.IO;
using System.Linq;
using TacticAI;
using TacticAI.Hosted;
using TacticAI.Local;
using static Check;
using Map = System.Collections.Generic.Dictionary<string, object>;

/// <summary>The ports of the root, the policy and the tables, against what Python recorded.</summary>
static class VectorCases
{
    static List<object> Items(object list) => (List<object>)list;

    static int Int(object number) => (int)(double)number;

    static int[] Ints(object list) => Items(list).Select(Int).ToArray();

    static double? Part(object cell, int at) => (double?)Items(cell)?[at];

    public static void ReplaysTheRoot(string path)
    {
        Map file = (Map)Json.Read(File.ReadAllText(path)), draws = (Map)file["draws"];
        var dice = new SplitMix(Int(draws["seed"]));
        foreach (int value in Ints(draws["values"])) Same(value, dice.Draw());
        foreach (List<object> it in Items(file["horizons"])) Same(Int(it[2]), Race.Horizon(Int(it[0]), (double)it[1]));
        foreach (Map transcript in Items(file["races"]))
        {
            Console.WriteLine(transcript["name"]);
            var setup = (Map)transcript["setup"];
            var race = new Race(new Setup
            {
                Kinds = Ints(setup["kinds"]), Likeness = Ints(setup["likeness"]),
                Priors = Items(setup["priors"])?.Cast<double>().ToArray(), Baseline = (int?)(double?)setup["baseline"],
                Seed = Int(setup["seed"]), Turns = Int(setup["turns"]), Growth = Int(setup["growth"]),
                TrustsWins = (bool)setup["trusts_wins"], Noise = (double?)setup["noise"],
            });
            foreach (Map step in Items(transcript["steps"]))
            {
                Same(Int(step["left"]), race.Left());
                for (int at = 0; at < Items(step["jobs"]).Count && race.Won == null; at++)
                {
                    Work.Trial job = race.Next;
                    Same(Ints(Items(step["jobs"])[at]), new[] { job.Action, job.Seed, job.Turns, job.Steps });
                    List<object> it = Items(Items(step["results"])[at]);
                    race.Tell(new Result { Value = (double)it[0], Steps = Int(it[1]), Turns = Int(it[2]),
                        Ended = (bool)it[3] });
                }
                Same(Int(step["best"]), race.Best());
            }
            Same(transcript["done"], race.Left() == 0);
            That(Math.Abs((race.Noise() ?? -1) - ((double?)transcript["noise"] ?? -1)) < 1e-12,
                "the noise is the same");
        }
    }

    public static void ScoresThePolicy(string path)
    {
        var file = (Map)Json.Read(File.ReadAllText(path));
        foreach (Map given in Items(file["cases"]))
        {
            PolicyFile policy = "script".Equals(given["policy"])
                ? PolicyFile.Script : PolicyFile.Read(Json.Write(((Map)file["policies"])[(string)given["policy"]]));
            var roster = Items(given["roster"]).Select(Items).Select(it =>
                new RosterEntry(it[0], Int(it[1]), Part(it[2], 0).Value, Part(it[2], 1).Value, it[3], (double?)it[4]));
            var places = Items(given["places"]).Select(Items).Select(it =>
                new PlaceEntry(Part(it[0], 0).Value, Part(it[0], 1).Value, (int?)(double?)it[1]));
            var intents = Items(given["intents"]).Select(Items).Select(it =>
                new ActionIntent(it[0], it[1], Part(it[2], 0), Part(it[2], 1), it[3])).ToList();
            var position = new PolicyScores(
                policy, (string)given["distance"], Int(given["player"]), roster.ToList(), places.ToList(), intents);
            Console.WriteLine(Json.Write(intents.ConvertAll(position.Score)));
        }
    }

    public static void Tables(string levels)
    {
        foreach (double? skill in Items(Json.Read(levels)).Select(it => Levels.SkillOf(it, "level")))
            Console.WriteLine(Json.Write(new[] { skill, Levels.Lapses(skill), Levels.MostIterations(skill) }));
        Console.WriteLine(Json.Write(new object[]
        {
            Direction<int, int>.StyleShare,
            Direction<int, int>.WeightsOf("cautious"), Direction<int, int>.WeightsOf("aggressive"),
        }));
    }
}
