"""What the SDK knows of a game's rules: its methods, its units, and what they hand back."""
