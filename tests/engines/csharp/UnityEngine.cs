using System;
using System.Collections.Concurrent;
using System.Collections.Generic;
using System.Reflection;
using System.Threading;

// As much of Unity as the package uses, with the signatures of its scripting reference.
namespace UnityEngine
{
    public class MonoBehaviour
    {
        public T GetComponent<T>() => (T)(object)MockScene.Components.Find(it => it is T);
    }

    [AttributeUsage(AttributeTargets.Field)]
    public class TooltipAttribute : Attribute
    {
        public TooltipAttribute(string tooltip) { }
    }

    [AttributeUsage(AttributeTargets.Class)]
    public sealed class RequireComponent : Attribute
    {
        public RequireComponent(Type requiredComponent) { }
    }

    public class TextAsset
    {
        public string text { get; set; }
    }

    public struct Rect
    {
        public float x, y, width, height;

        public Rect(float x, float y, float width, float height)
        {
            this.x = x;
            this.y = y;
            this.width = width;
            this.height = height;
        }
    }

    public static class Debug
    {
        public static void Log(object message) => MockScene.Logged.Add(message);
        public static void LogWarning(object message) => MockScene.Logged.Add(message);
        public static void LogException(Exception exception) => MockScene.Logged.Add(exception);
    }

    public static class GUI
    {
        public static void Label(Rect position, string text) => MockScene.Label = text;
        public static bool Button(Rect position, string text) => MockScene.Clicks(position, text);
    }

    /// <summary>
    /// Not part of Unity, but like its context: what awaits on this thread resumes in the next frame.
    /// </summary>
    public sealed class MockFrames : SynchronizationContext
    {
        readonly ConcurrentQueue<Action> due = new ConcurrentQueue<Action>();

        public MockFrames()
        {
            SetSynchronizationContext(this);
        }

        public override void Post(SendOrPostCallback callback, object state) => due.Enqueue(() => callback(state));

        public void Next()
        {
            Action work;
            for (int left = due.Count; left > 0 && due.TryDequeue(out work); left--) work();
        }
    }

    /// <summary>Not part of Unity: one game object, and the controls of the test.</summary>
    public static class MockScene
    {
        public static readonly List<MonoBehaviour> Components = new List<MonoBehaviour>();
        public static readonly List<object> Logged = new List<object>();
        public static Func<Rect, string, bool> Clicks = (position, text) => false;
        public static string Label = "";

        public static T Add<T>(T component) where T : MonoBehaviour
        {
            Components.Add(component);
            Message(component, "OnEnable")?.Invoke();
            return component;
        }

        public static Action Message(MonoBehaviour component, string name) =>
            (Action)component.GetType()
                .GetMethod(name, BindingFlags.Instance | BindingFlags.Public | BindingFlags.NonPublic)
                ?.CreateDelegate(typeof(Action), component);

        public static void Send(string name) => Components.ForEach(it => Message(it, name)?.Invoke());
    }
}
