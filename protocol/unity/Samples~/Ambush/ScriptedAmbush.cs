using System.Collections.Generic;
using TacticAI.Describing;

namespace TacticAI.Samples
{
    /// <summary>Ambush with a script, which the search improves on, its units, and a board for replays.</summary>
    public sealed class ScriptedAmbush : AmbushRules, IPlayoutPolicy<Battle, Order>, IIntent<Battle, Order>,
        IDrawing<Battle>
    {
        // No method changes anything but the state that it makes.
        public override bool ThreadSafe => true;

        public Board Board => new Board(Map) { Terrain = { ["#"] = "half cover" }, Teams = { "You", "Foe" } };

        /// <summary>Take the shot that is likeliest to kill, or else close in, through cover.</summary>
        public Order PlayoutAction(Battle battle, Dice dice)
        {
            Order best = default(Order);
            double most = double.MinValue;
            foreach (Order order in LegalActions(battle))
            {
                double worth = order.Shoot ? ShotWorth(battle, order) : StepWorth(battle, order) + dice.Index(9) / 10.0;
                if (worth <= most) continue;
                most = worth;
                best = order;
            }
            return best;
        }

        public IEnumerable<RosterEntry> Roster(Battle battle)
        {
            for (int i = 0; i < battle.Soldiers.Length; i++)
            {
                Soldier soldier = battle.Soldiers[i];
                if (soldier.Health > 0)
                    yield return new RosterEntry(i, i / Squad, soldier.X, soldier.Y, health: soldier.Health);
            }
        }

        public ActionIntent Intent(Battle battle, Order order) => order.Shoot
            ? new ActionIntent("shoot", order.Soldier, target: battle.SoldierAt(order.X, order.Y))
            : new ActionIntent("step", order.Soldier, order.X, order.Y);

        public IEnumerable<Piece> DrawState(Battle battle)
        {
            for (int i = 0; i < battle.Soldiers.Length; i++)
            {
                Soldier soldier = battle.Soldiers[i];
                if (soldier.Health > 0)
                    yield return new Piece(i / Squad, soldier.X, soldier.Y, $"{i}", soldier.Health, FullHealth);
            }
        }

        static double ShotWorth(Battle battle, Order order)
        {
            Soldier target = battle.Soldiers[battle.SoldierAt(order.X, order.Y)];
            return Size + HitChance(battle.Soldiers[order.Soldier], target) / target.Health;
        }

        static double StepWorth(Battle battle, Order order)
        {
            var place = new Soldier { X = order.X, Y = order.Y };
            int nearest = 2 * Size, enemies = (1 - battle.Player) * Squad;
            for (int i = enemies; i < enemies + Squad; i++)
                if (battle.Soldiers[i].Health > 0 && Distance(place, battle.Soldiers[i]) < nearest)
                    nearest = Distance(place, battle.Soldiers[i]);
            return (IsCover(order.X, order.Y) ? 1.5 : 0) - nearest;
        }
    }
}
