using System;
using System.IO;
using System.Reflection;
using System.Threading.Tasks;
using TacticAI;
using TacticAI.Processes;
using UnityEditor;
using UnityEditor.Build;
using UnityEditor.Build.Reporting;
using UnityEngine;
using static Check;

/// <summary>The build step, and the start of a server as under IL2CPP.</summary>
static class ShippingCases
{
    /// <summary>Calls the step as Unity would, which follows links when it copies. Prints why it failed.</summary>
    public static void Build(string project, string target, string game, string streamingAssets, string editor)
    {
        Application.platform = (RuntimePlatform)Enum.Parse(typeof(RuntimePlatform), editor);
        Application.dataPath = Path.Combine(project, "Assets");
        var platform = (BuildTarget)Enum.Parse(typeof(BuildTarget), target);
        var report = new BuildReport { summary = new BuildSummary { platform = platform, outputPath = game } };
        object step = Activator.CreateInstance(typeof(BundledServer).Assembly.GetType("TacticAI.Editor.ServerBuildStep"));
        try
        {
            ((BuildPlayerProcessor)step).PrepareForBuild(new BuildPlayerContext
            {
                BuildPlayerOptions = new BuildPlayerOptions { target = platform },
                Added = (source, name) => Copy(source, Path.Combine(streamingAssets, name)),
            });
            ((IPostprocessBuildWithReport)step).OnPostprocessBuild(report);
        }
        catch (BuildFailedException error) { Console.WriteLine(error.Message); }
        MockScene.Logged.ForEach(Console.WriteLine);
    }

    static void Copy(string source, string target)
    {
        Directory.CreateDirectory(target);
        foreach (string path in Directory.GetFileSystemEntries(source))
        {
            string copy = Path.Combine(target, Path.GetFileName(path));
            if (Directory.Exists(path)) Copy(path, copy);
            else File.WriteAllBytes(copy, File.ReadAllBytes(path));
        }
    }

    public static async Task PlayBundled(string data)
    {
        Child.CallsTheSystem = true;
        Application.dataPath = data;
        typeof(BundledServer).GetMethod("Locate", BindingFlags.Static | BindingFlags.NonPublic).Invoke(null, null);
        using (ServerProcess server = await ServerProcess.StartAsync())
        using (var client = new Client(server.Address, server.Token, 60))
        using (var stranger = new Client(server.Address))
        {
            await Fails("unauthorized", stranger.HelloAsync());
            Session session = await client.OpenAsync("mygame", "mcts");
            await session.DecideAsync(await session.NewGameAsync(), new Budget(iterations: 20));
            await server.StopAsync();
            That(!server.Running && !Directory.Exists("/proc/" + server.Id), "the server is gone");
        }
    }

    public static Task StartFails(string executable, string words, string timeout)
    {
        Child.CallsTheSystem = true;
        var awkward = new[] { "two words", "a\"b", "Zo\u00eb", "" };
        return Fails("start_failed", ServerProcess.StartAsync(executable, awkward, double.Parse(timeout)), words);
    }
}
