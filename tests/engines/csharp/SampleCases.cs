using System.Linq;
using TacticAI;
using TacticAI.Samples;
using UnityEngine;
using static Check;

/// <summary>Cases for the package's sample that need no server.</summary>
static class SampleCases
{
    public static void TheScriptBeatsChance()
    {
        var rules = new ScriptedAmbush();
        var dice = new Dice(1);
        int wins = 0;
        for (int game = 0; game < 40; game++)
        {
            Battle battle = rules.InitialState(dice);
            while (!battle.IsTerminal)
            {
                var legal = rules.LegalActions(battle);
                Order order = battle.Player == game % 2
                    ? rules.PlayoutAction(battle, dice) : legal[dice.Index(legal.Count)];
                That(legal.Contains(order), $"{order} is legal");
                battle = rules.Apply(battle, order, dice);
            }
            Same(battle.Soldiers.Count(it => it.Health > 0), rules.DrawState(battle).Count());
            if (rules.Returns(battle)[game % 2] > 0) wins++;
        }
        That(wins >= 32, $"the script wins most games, not {wins} of 40");
    }

    public static void PlaysWithoutAServer()
    {
        MockScene.Add(new TacticAIBehaviour());
        MockScene.Add(new AmbushDemo { thinkingMs = 2 });
        MockScene.Send("Start");
        var random = new System.Random(1);
        MockScene.Clicks = (position, text) => text != "Play again" && random.Next(36) == 0;
        Eventually(() =>
        {
            MockScene.Send("Update");
            for (int i = 0; i < 200; i++) MockScene.Send("OnGUI");
            return new[] { "You win", "You lose", "A draw" }.Contains(MockScene.Label);
        }, "the game ends");
    }

    public static void RunsTheGuide()
    {
        var frames = new MockFrames();
        MockScene.Add(new Match());
        MockScene.Send("Start");
        Eventually(() =>
        {
            frames.Next();
            return MockScene.Logged.Any(it => it.ToString().EndsWith("wins"));
        }, "the match ends");
        MockScene.Send("OnDestroy");

        Opponent<Duel, Blow> boss = Boss.Make();
        var duel = new Duel { Own = 7, Other = 7 };
        Thinking<Blow> thinking = boss.Start(duel, new Budget(iterations: 50));
        while (!thinking.Step()) { }
        Same(Blow.Jab, thinking.Best().Action);
        Program.Main();
    }
}
