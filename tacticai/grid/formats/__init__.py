"""The readers of map files. `reading.read_map` is the way in."""
