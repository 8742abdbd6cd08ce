using System;
using System.Threading.Tasks;
using TacticAI;
using TacticAI.Samples;
using UnityEngine;

/// <summary>A whole game between two opponents, a slice a frame. See .ci/engines/aot.sh.</summary>
static class NoJit
{
    const string Policy = @"{""format"": ""tacticai-policy"", ""version"": 1, ""distance"": ""squares"",
        ""sides"": [0, 1], ""health"": 2, ""reach"": {"""": 2}, ""terms"": [1, 0, 0, 0, 5, -1, 0, 0],
        ""tables"": {""count"": {""step"": {"""": [1, 0]}}}}";

    static int Main()
    {
        var frames = new MockFrames();
        Task game = Play();
        for (int frame = 0; frame < 1000000 && !game.IsCompleted; frame++) frames.Next();
        if (game.IsFaulted) Console.Error.WriteLine(game.Exception);
        return game.Status == TaskStatus.RanToCompletion ? 0 : 1;
    }

    static async Task Play()
    {
        var rules = new ScriptedAmbush();
        Opponent<Battle, Order>[] opponents =
        {
            new Opponent<Battle, Order>(rules) { Seed = 1, UseThread = false, Style = "aggressive",
                Difficulty = "hard" },
            new Opponent<Battle, Order>(rules) { Seed = 2, Policy = Policy, Allow = (state, order) =>
                order.Shoot || order.X > 0 },
        };
        var dice = new Dice(1);
        Battle battle = rules.InitialState(dice);
        while (!battle.IsTerminal)
        {
            Decision<Order> decision =
                await opponents[battle.Player].DecideAsync(battle, new Budget(iterations: 30, turnMs: 60000));
            battle = rules.Apply(battle, decision.Action, dice);
        }
        Console.WriteLine($"With no JIT, a game ended after {AmbushRules.Turns - battle.TurnsLeft} turns: " +
            $"health {battle.Health(0)} to {battle.Health(1)}");
    }
}
