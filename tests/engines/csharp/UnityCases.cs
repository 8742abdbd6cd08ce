using System;
using System.IO;
using System.Linq;
using System.Threading;
using System.Threading.Tasks;
using TacticAI;
using TacticAI.Samples;
using UnityEngine;
using static Check;

/// <summary>Cases for the component, the sample and the guide, on the mock of Unity.</summary>
static class UnityCases
{
    static TacticAIBehaviour AddComponent(string address) =>
        MockScene.Add(
            new TacticAIBehaviour { address = address, token = Environment.GetEnvironmentVariable("TEST_TOKEN") });

    static void PlayUntil(Func<bool> condition, string claim) =>
        Eventually(() =>
        {
            if (condition()) return true;
            MockScene.Send("Update");
            MockScene.Send("OnGUI");
            return condition();
        }, claim);

    public static void DeliversInUpdate(string address)
    {
        TacticAIBehaviour ai = AddComponent(address);
        Client client = ai.ConnectAsync().Result;
        That(ai.ConnectAsync().Result == client, "there is one client");
        Thread where = null;
        Exception refusal = null;
        Task<ServerInfo> hello = client.HelloAsync();
        ai.Deliver(hello, info => { throw new FormatException(); });
        ai.Deliver(hello, info => where = Thread.CurrentThread);
        ai.Deliver(client.OpenAsync("chess", "mcts"), null, error => refusal = error);
        ai.Deliver(client.OpenAsync("go", "mcts"));
        hello.Wait();
        That(where == null, "nothing is delivered outside Update");
        PlayUntil(() => where != null && refusal != null && MockScene.Logged.Count == 2, "all is delivered");
        That(where == Thread.CurrentThread, "the result came on the main thread");
        Same("unknown_game", ((TacticAIException)refusal).Code);
        That(MockScene.Logged.OfType<FormatException>().Any(), "a callback's own error is logged");
    }

    public static void LeavesPlayMode(string address)
    {
        TacticAIBehaviour ai = AddComponent(address);
        Client client = ai.ConnectAsync().Result;
        var rules = new AmbushRules();
        var session = client.HostAsync("ambush", "mcts", rules).Result;
        long requests = Stat(client, "requests"), asked = 0;
        var thinking = session.DecideAsync(rules.InitialState(new Dice(1)), new Budget(ms: 60000));
        bool called = false;
        ai.Deliver(thinking, decision => called = true, error => called = true);
        Eventually(() => Stat(client, "requests") > requests + ++asked + 2, "the search is under way");
        That(!Directory.Exists("/proc/self/task") || Leftovers() == 4, "three threads and a socket are seen");

        MockScene.Send("OnDisable");
        Fails("closed", thinking).Wait();
        IsCancelled(ai.ConnectAsync()).Wait();
        Eventually(() => Leftovers() == 0, "no thread or socket is left");

        MockScene.Send("OnEnable");
        bool greeted = false;
        ai.Deliver(ai.ConnectAsync().Result.HelloAsync(), info => greeted = true);
        PlayUntil(() => greeted, "it works again");
        That(!called && MockScene.Logged.Count == 0, "the old call is never heard of");
    }

    /// <summary>The executable is a script that keeps a marker file for as long as it runs.</summary>
    public static void StopsItsServer(string executable, string marker, string ready)
    {
        var ai = MockScene.Add(new TacticAIBehaviour { serverExecutable = executable });
        Task<Client> connecting = ai.ConnectAsync();
        Eventually(() => File.Exists(marker), "the server runs");
        if (ready == "ready") connecting.Wait();
        MockScene.Send("OnDisable");
        if (ready != "ready") IsCancelled(connecting).Wait();
        Eventually(() => !File.Exists(marker), "the server has stopped");
    }

    public static void PlaysTheDemo(string address)
    {
        AddComponent(address);
        MockScene.Add(new AmbushDemo { thinkingMs = 2, useServer = true });
        MockScene.Send("Start");
        var random = new System.Random(1);
        MockScene.Clicks = (position, text) => text != "Play again" && random.Next(36) == 0;
        PlayUntil(() =>
        {
            for (int i = 0; i < 50; i++) MockScene.Send("OnGUI");
            return MockScene.Label.Contains(":") || new[] { "You win", "You lose", "A draw" }.Contains(MockScene.Label);
        }, "the game ends");
        // Whether 2 ms starve the search depends on the machine.
        object[] logged = MockScene.Logged.Where(it => !it.ToString().Contains("is starved")).ToArray();
        That(!MockScene.Label.Contains(":") && logged.Length == 0,
            "no error came: " + MockScene.Label + string.Concat(logged));
        MockScene.Clicks = (position, text) => text == "Play again";
        PlayUntil(() => MockScene.Label == "Your turn; 60 left", "a new game starts");
    }

    public static void RunsTheGuide(string address)
    {
        TacticAIBehaviour ai = AddComponent(address);
        That(Checkup.Run(ai.Client).Result.StartsWith("No problems"), "the rules are sound");
    }
}
