"""The short trial games by which the root compares actions."""
