"""The root of the search: a race between a few actions, and what it finds out below them."""
