"""The agents that search: each holds one search, and minds a player's whole game."""
