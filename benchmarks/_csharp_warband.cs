using System;
using System.Collections.Generic;
using System.Linq;
using TacticAI;

// games/warband.py, as a C# programmer would write it: plainly, and with no eye on speed.

enum Role { Knight, Rider, Archer, Mage }

struct Cell
{
    public int X, Y;

    public Cell(int x, int y)
    {
        X = x;
        Y = y;
    }

    public int Id => Y * Warband.Width + X;

    public int Apart(Cell other) => Math.Abs(X - other.X) + Math.Abs(Y - other.Y);
}

struct Hero
{
    public int Side, Hp;
    public Role Role;
    public Cell Pos;
    public bool Done;
}

sealed class Field : IGameState
{
    public List<Hero> Heroes;
    public int Turn;

    public int Player { get; set; }
    public bool IsTerminal => Turn >= 30 || Heroes.All(it => it.Side == Heroes[0].Side);
}

struct Command
{
    public int Hero;
    public Cell Dest;
    public int? Attack;
}

sealed class Warband : Rules<Field, Command>, IHeuristic<Field>, IPlayoutPolicy<Field, Command>, IIntent<Field, Command>
{
    public const int Width = 12, Height = 8;
    const int Health = 0, Attack = 1, Armour = 2, Movement = 3, Near = 4, Far = 5;

    static readonly int[,] Roles =
        { { 14, 7, 3, 3, 1, 1 }, { 11, 7, 1, 5, 1, 1 }, { 9, 7, 1, 3, 2, 2 }, { 8, 8, 0, 3, 1, 2 } };

    static readonly string[] Rows =
    {
        "....f.......", "..#....#f...", "..#.f..#....", "......f.....",
        ".....f......", "....#..f.#..", "...f#....#..", ".......f....",
    };

    static readonly Role[] LineRoles = { Role.Knight, Role.Knight, Role.Rider, Role.Archer, Role.Mage };
    static readonly Cell[] Line = { new Cell(1, 3), new Cell(1, 5), new Cell(1, 7), new Cell(0, 2), new Cell(0, 4) };
    static readonly Cell[] Steps = { new Cell(0, 1), new Cell(1, 0), new Cell(0, -1), new Cell(-1, 0) };

    readonly Dictionary<int, int>[] walk =
        Enumerable.Range(0, Width * Height).Select(id => Flood(At(id), 99, new HashSet<int>())).ToArray();

    public override Field InitialState(Dice dice) => new Field
    {
        Player = dice.Index(2),
        Heroes = Enumerable.Range(0, 10).Select(n => new Hero
        {
            Side = n / 5,
            Role = LineRoles[n % 5],
            Hp = Roles[(int)LineRoles[n % 5], Health],
            Pos = n < 5 ? Line[n] : new Cell(Width - 1 - Line[n - 5].X, Height - 1 - Line[n - 5].Y),
        }).ToList(),
    };

    public override IReadOnlyList<Command> LegalActions(Field field)
    {
        List<Hero> heroes = field.Heroes;
        List<int> foes = Enumerable.Range(0, heroes.Count).Where(n => heroes[n].Side != field.Player).ToList();
        var blocked = new HashSet<int>(foes.Select(n => heroes[n].Pos.Id));
        var taken = new HashSet<int>(heroes.Select(it => it.Pos.Id));
        var commands = new List<Command>();
        for (int n = 0; n < heroes.Count; n++)
        {
            Hero hero = heroes[n];
            if (hero.Side != field.Player || hero.Done) continue;
            foreach (int id in Flood(hero.Pos, Roles[(int)hero.Role, Movement], blocked).Keys)
            {
                if (id != hero.Pos.Id && taken.Contains(id)) continue;
                commands.Add(new Command { Hero = n, Dest = At(id) });
                foreach (int foe in foes)
                    if (Reaches(hero.Role, At(id), heroes[foe].Pos))
                        commands.Add(new Command { Hero = n, Dest = At(id), Attack = foe });
            }
        }
        return commands;
    }

    public override Field Apply(Field field, Command command, Dice dice)
    {
        var heroes = new List<Hero>(field.Heroes);
        Hero hero = heroes[command.Hero];
        hero.Pos = command.Dest;
        hero.Done = true;
        if (command.Attack.HasValue)
        {
            Hero foe = heroes[command.Attack.Value];
            if (dice.Chance(Chance(hero, foe))) foe.Hp -= Damage(hero, foe);
            if (foe.Hp > 0 && Chance(foe, hero) > 0 && dice.Chance(Chance(foe, hero))) hero.Hp -= Damage(foe, hero);
            heroes[command.Attack.Value] = foe;
        }
        heroes[command.Hero] = hero;
        heroes.RemoveAll(it => it.Hp <= 0);
        if (heroes.Any(it => it.Side == field.Player && !it.Done))
            return new Field { Heroes = heroes, Player = field.Player, Turn = field.Turn };
        heroes = heroes.ConvertAll(it => { it.Done = false; return it; });
        return new Field { Heroes = heroes, Player = 1 - field.Player, Turn = field.Turn + 1 };
    }

    public override double[] Returns(Field field)
    {
        double lead = Math.Sign(Material(field, 0)) - Math.Sign(Material(field, 1));
        return new[] { lead, -lead };
    }

    public double[] Heuristic(Field field)
    {
        double own = Material(field, 0), other = Material(field, 1), lead = (own - other) / (own + other);
        return new[] { lead, -lead };
    }

    public IEnumerable<RosterEntry> Roster(Field field) =>
        field.Heroes.Select((it, n) => new RosterEntry(n, it.Side, it.Pos.X, it.Pos.Y, it.Role, it.Hp));

    public ActionIntent Intent(Field field, Command command) =>
        new ActionIntent(command.Attack == null ? "walk" : "attack", command.Hero, command.Dest.X, command.Dest.Y,
            command.Attack);

    /// <summary>The best trade on the board; else close in.</summary>
    public Command PlayoutAction(Field field, Dice dice)
    {
        List<Hero> foes = field.Heroes.FindAll(it => it.Side != field.Player);
        Command best = default(Command);
        double most = double.MinValue;
        foreach (Command command in LegalActions(field))
        {
            double worth = Worth(field, command, foes, dice.Index(1 << 30) / (double)(1 << 30));
            if (worth <= most) continue;
            most = worth;
            best = command;
        }
        return best;
    }

    double Worth(Field field, Command command, List<Hero> foes, double whim)
    {
        if (command.Attack == null) return -100 - foes.Min(it => walk[command.Dest.Id][it.Pos.Id]) + whim;
        Hero hero = field.Heroes[command.Hero], foe = field.Heroes[command.Attack.Value];
        hero.Pos = command.Dest;
        double chance = Chance(hero, foe), kills = Damage(hero, foe) >= foe.Hp ? 1 : 0;
        return chance * (Math.Min(Damage(hero, foe), foe.Hp) + 8 * kills)
            - Chance(foe, hero) * Damage(foe, hero) * (1 - chance * kills) + whim / 10;
    }

    static int Material(Field field, int side) => field.Heroes.Where(it => it.Side == side).Sum(it => 6 + it.Hp);

    static bool Reaches(Role role, Cell from, Cell to) =>
        Roles[(int)role, Near] <= from.Apart(to) && from.Apart(to) <= Roles[(int)role, Far];

    static double Chance(Hero hero, Hero foe) =>
        !Reaches(hero.Role, hero.Pos, foe.Pos) ? 0 : Rows[foe.Pos.Y][foe.Pos.X] == 'f' ? 0.6 : 0.85;

    static int Damage(Hero hero, Hero foe) =>
        Roles[(int)hero.Role, Attack] - (hero.Role == Role.Mage ? 0 : Roles[(int)foe.Role, Armour]);

    static Cell At(int id) => new Cell(id % Width, id / Width);

    static Dictionary<int, int> Flood(Cell start, int limit, HashSet<int> blocked)
    {
        var seen = new Dictionary<int, int> { [start.Id] = 0 };
        var queue = new Queue<Cell>(new[] { start });
        while (queue.Count > 0)
        {
            Cell here = queue.Dequeue();
            if (seen[here.Id] == limit) continue;
            foreach (Cell step in Steps)
            {
                var to = new Cell(here.X + step.X, here.Y + step.Y);
                if (to.X < 0 || to.X >= Width || to.Y < 0 || to.Y >= Height || Rows[to.Y][to.X] == '#') continue;
                if (seen.ContainsKey(to.Id) || blocked.Contains(to.Id)) continue;
                seen[to.Id] = seen[here.Id] + 1;
                queue.Enqueue(to);
            }
        }
        return seen;
    }
}
