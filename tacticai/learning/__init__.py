"""Features derived from a game's own objects, and the value and policy that weigh them.

`survey` finds a `Layout` and `Traits`. By those, or by the game's roster, `records` gives the units
and intents that `script` and `policy` score, and `flatten` the rows that `value` weighs.
`Features` joins them for one game. `tacticai.training` fits the weights.
"""
