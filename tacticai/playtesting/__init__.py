"""What many games between agents say about a game's balance."""
