using System;
using System.Collections;
using System.Globalization;
using System.IO;
using System.Linq;
using System.Reflection;
using System.Runtime.InteropServices;
using System.Threading;
using System.Threading.Tasks;
using TacticAI;

/// <summary>Runs the case <c>Class.Method</c> with the other arguments, and holds the assertions.</summary>
static class Check
{
    static void Main(string[] args)
    {
        CultureInfo.DefaultThreadCurrentCulture = CultureInfo.InvariantCulture;
        // The pool's monitor thread takes the name of whichever thread starts it, which would mislead Leftovers.
        Task.Delay(1).ContinueWith(done => { }).Wait();
        string[] name = args[0].Split('.');
        MethodInfo method = Type.GetType(name[0], true).GetMethod(name[1]);
        (method.Invoke(null, args.Skip(1).ToArray<object>()) as Task)?.Wait();
        Console.WriteLine("passed");
        // Now and then, Mono's own shutdown waits up to a minute for an idle thread of its pool.
        _exit(0);
    }

    public static Client Connect(string address, double timeoutSeconds = 30) =>
        new Client(address, Environment.GetEnvironmentVariable("TEST_TOKEN"), timeoutSeconds);

    public static void That(bool condition, string claim)
    {
        if (!condition) throw new Exception("not so: " + claim);
    }

    public static void Same(object expected, object actual) =>
        That(Show(expected) == Show(actual), $"{Show(actual)} is {Show(expected)}");

    public static async Task<TacticAIException> Fails(string code, Task task, string words = "")
    {
        try { await task; }
        catch (TacticAIException error)
        {
            That(error.Code == code && error.Message.Contains(words), $"'{error.Message}' is {code} with '{words}'");
            return error;
        }
        throw new Exception($"no error, where one was due: {code} with '{words}'");
    }

    public static async Task IsCancelled(Task task)
    {
        await Task.WhenAny(task);
        That(task.IsCanceled, $"the task was cancelled, not {task.Status} {task.Exception}");
    }

    /// <summary>It must hold twice in a row, as a thread that is queued to start is not yet seen.</summary>
    public static void Eventually(Func<bool> condition, string claim)
    {
        for (int i = 0, held = 0; held < 2; i++)
        {
            That(i < 20000, claim);
            Thread.Sleep(3);
            held = condition() ? held + 1 : 0;
        }
    }

    public static long Stat(Client client, string name) => (long)client.StatsAsync().Result[name];

    /// <summary>The client's threads and the sockets of this process. Only Linux lists them.</summary>
    public static int Leftovers()
    {
        if (!Directory.Exists("/proc/self/task")) return 0;
        try
        {
            int threads = Directory.GetDirectories("/proc/self/task")
                .Count(it => File.ReadAllText(it + "/comm").StartsWith("tacticai"));
            var target = new byte[7];
            return threads + Directory.GetFileSystemEntries("/proc/self/fd")
                .Count(it =>
                    readlink(it, target, (IntPtr)7) == 7 && System.Text.Encoding.ASCII.GetString(target) == "socket:");
        }
        catch (IOException) { return Leftovers(); } // A thread ended meanwhile.
    }

    /// <summary>Data as JSON in the typed form of the vectors, so that 3 and 3.0 differ.</summary>
    public static string Show(object value)
    {
        if (value == null) return Typed("nil", "null");
        if (value is bool) return Typed("bool", (bool)value ? "true" : "false");
        if (value is long || value is ulong) return Typed("int", $"\"{value}\"");
        if (value is double) return Typed("float", ((double)value).ToString("G17"));
        if (value is byte[]) return Typed("bin", $"\"{Hex((byte[])value)}\"");
        if (value is string)
            return Typed("str", "\"" + string.Concat(((string)value).Select(
                it => it < ' ' || it > '~' || it == '"' || it == '\\' ? $"\\u{(int)it:x4}" : it.ToString())) + "\"");
        var map = value as IDictionary;
        if (map != null)
            return Typed("map",
                "[" + string.Join(",", map.Keys.Cast<object>().Select(it => $"[{Show(it)},{Show(map[it])}]")) + "]");
        var items = value as IEnumerable;
        if (items != null) return Typed("list", "[" + string.Join(",", items.Cast<object>().Select(Show)) + "]");
        return Typed(value.GetType().Name, $"\"{value}\"");
    }

    public static string Hex(byte[] bytes) => string.Concat(bytes.Select(it => it.ToString("x2")));

    public static byte[] Bytes(string hex) =>
        Enumerable.Range(0, hex.Length / 2).Select(i => Convert.ToByte(hex.Substring(2 * i, 2), 16)).ToArray();

    static string Typed(string type, string json) => "{\"type\":\"" + type + "\",\"value\":" + json + "}";

    [DllImport("libc")]
    static extern void _exit(int status);

    [DllImport("libc")]
    static extern int readlink(string path, byte[] target, IntPtr size);
}
