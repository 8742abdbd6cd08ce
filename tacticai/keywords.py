"""The agents' options, for editors and type checkers. Written by docs/generate.py."""

from typing import Any, Literal, TypedDict


class SearchKeywords(TypedDict, total=False):
    """The options of `mcts` and `sarsa-uct`."""

    preset: str
    """A set of options: "textbook" is UCT with random playouts and nothing else. Default:
    'default'."""
    knowledge: Any
    """What `learn` found, or its file: it gives the heuristic, priors and script. Default:
    None."""
    tree_policy: Literal["uct", "puct"] | Any
    """The formula that picks an action in the tree, or a function for Numba to compile. Values:
    "uct", "puct". Default: 'puct'."""
    exploration: float
    """How much the tree policy favours actions with few visits. Values: 0 to 1,000. Default:
    3.0."""
    paired: bool
    """Let a compiled game begin with a race on shared dice, as plain rules do. Default:
    False."""
    priors: bool
    """Use the game's `action_priors`. Default: True."""
    playout_policy: Literal["game", "priors", "random"] | Any
    """Who plays the playouts: the game's script, its priors, chance, or a function. Values:
    "game", "priors", "random". Default: 'game'."""
    playout_depth: int
    """Cut a playout off after so many actions. Values: 0 to 1,000,000. Default: 1000."""
    playout_turns: int
    """Cut it off so many changes of player after the root; 0 leaves that to the agent. Values:
    0 to 1,000,000. Default: 0."""
    heuristic: bool
    """Score a playout that is cut off with the game's `heuristic`, and not as a draw. Default:
    True."""
    evaluator: Literal["playout", "abstract"] | Any
    """What values a new position: a playout, one in the coarse model, or a function. Values:
    "playout", "abstract". Default: 'playout'."""
    exact_steps: Any
    """Play so many actions exactly, and then trust an abstract playout alone. Values: 0 to
    1,000,000. Default: None."""
    calibration: Any
    """The fitted numbers of the coarse model, or their file. Default: None."""
    batch_size: int
    """The most positions in one call of an evaluator function. Values: 1 to 4,096. Default:
    16."""
    playout_share: float
    """The weight of a playout beside the value that an evaluator function gives. Values: 0 to
    1. Default: 0.0."""
    shaping: Any
    """Signs of progress by name, each with its weight in the choice of actions. Default:
    None."""
    shaping_fade: float
    """The visits after which the shaping begins to fade. Values: 1 to 1e+18. Default: 100.0."""
    rave: float
    """For about so many visits, trust an action's results from later in the iteration. Values:
    0 to 1,000,000,000. Default: 0.0."""
    progressive_bias: float
    """Add this times the prior, over 1 + visits, to an action's score. Values: 0 to
    1,000,000,000. Default: 0.0."""
    widening: float
    """Above 0, a node has at most this times a power of its visits in actions. Values: 0 to
    1,000,000. Default: 0.0."""
    widening_exponent: float
    """That power. Values: 0 to 1. Default: 0.5."""
    hidden: Literal["sample", "peek"] | str
    """Under fog, search a new world in each iteration, or the true state. Values: "sample",
    "peek". Default: 'sample'."""
    discount: float
    """A result counts this much less for each action before it: γ of Sarsa-UCT. Values: 0 to 1.
    Default: 1.0."""
    trace_decay: float
    """Below 1, back up the tree's own values in part: λ of Sarsa-UCT. Values: 0 to 1. Default:
    1.0."""
    normalise: bool
    """Scale the exploration by the range of the values seen. Default: False."""
    solver: bool
    """Prove wins, losses and draws, where no dice are rolled and nothing is hidden. Default:
    True."""
    quick_wins: bool
    """Of actions that are equally good, play the quickest to win or slowest to lose. Default:
    True."""
    transpositions: bool
    """Let equal positions at equal depth share a node. Default: True."""
    reuse: bool
    """Keep the part of the tree that the game went into. Default: True."""
    final_move: Literal["visits", "value"] | str
    """Play the action with the most visits, or the one with the best value. Values: "visits",
    "value". Default: 'visits'."""
    memory_mb: float
    """Past this much memory, the search goes on without growing the tree. Values: 0.1 to
    32,768. Default: 256.0."""
    driver: Literal["auto", "compiled", "python"] | str
    """"compiled" refuses to fall back, and says why; "python" steps any rules itself. Values:
    "auto", "compiled", "python". Default: 'auto'."""
    workers: int
    """Search on so many threads, or for plain rules in so many processes. Values: 1 to 64.
    Default: 1."""
    parallel: Literal["root", "tree"] | str
    """Give each worker a tree, or let all share one. Values: "root", "tree". Default:
    'root'."""
    ponder_seconds: float
    """After `observe`, search for up to so long while others are to act. Values: 0 to 3,600.
    Default: 0.0."""
    allow: Any
    """A function of a state and an action: which of its own actions the agent may take.
    Default: None."""
    style: Literal["cautious", "aggressive"] | Any
    """What else it likes in a position: a name, or a function of a state and a player. Values:
    "cautious", "aggressive". Default: None."""
    difficulty: Literal["easy", "medium", "hard", "expert", "dynamic"] | Any
    """Play at a skill from 0 to 1, at a level, or at one that follows the results. Values:
    "easy", "medium", "hard", "expert", "dynamic". Default: None."""
    target_win_rate: float
    """The share of games that dynamic difficulty lets the opponents win. Values: 0.05 to 0.95.
    Default: 0.5."""


class TDKeywords(SearchKeywords, total=False):
    """The options of `mcts-td`."""

    td_factor: float
    """The weight of the learned value in the choice of actions. Values: 0 to 1,000. Default:
    0.17."""
    td_priors: float
    """How strongly what was learned changes the priors of the agent's own actions. Values: 0 to
    1,000. Default: 2.5."""
    learning_rate: float
    """The step of the learning: α. Values: 0 to 1. Default: 0.25."""
    td_discount: float
    """A reward counts this much less for each of the agent's actions before it: γ. Values: 0 to
    1. Default: 0.9."""
    td_trace_decay: float
    """How far back an error is credited: λ of TD(λ). Values: 0 to 1. Default: 0.85."""
    td_moves: Literal["own", "all"] | str
    """Whose actions get a value. Values: "own", "all". Default: 'own'."""
    td_rewards: Literal["scaled", "raw"] | str
    """Scale the rewards and add the game's result, or take them as they are. Values: "scaled",
    "raw". Default: 'scaled'."""
    linear: bool
    """Sum the weights of all features. False makes a table of the first. Default: True."""
    opponent_model: bool
    """Learn how the other players choose, and expect them to go on so. Default: True."""
    horizon: int
    """How many actions from the root of the tree the learning reaches. Values: 0 to 1,000.
    Default: 8."""


class HierarchicalKeywords(TDKeywords, total=False):
    """The options of `hierarchical`."""

    adapt: bool
    """Learn of the opponent, as mcts-td does. Default: False."""
    slices: bool
    """Settle one stage after each slice of the budget. Default: True."""
    completion: Literal["average", "heuristic", "random"] | str
    """How to make a choice that the tree has not reached when time is up. Values: "average",
    "heuristic", "random". Default: 'average'."""
    ordering: Literal["heuristic", "listed", "random", "spread", "focus", "search"] | str
    """How to order the options of the first stage. Values: "heuristic", "listed", "random",
    "spread", "focus", "search". Default: 'heuristic'."""


class PortfolioKeywords(TDKeywords, total=False):
    """The options of `portfolio`."""

    adapt: bool
    """Learn of the opponent, as mcts-td does. Default: False."""
    slices: bool
    """Settle one stage after each slice of the budget. Default: True."""
    completion: Literal["average", "heuristic", "random"] | str
    """How to make a choice that the tree has not reached when time is up. Values: "average",
    "heuristic", "random". Default: 'average'."""
    scripts: Any
    """The scripts to choose among. Default: None."""
