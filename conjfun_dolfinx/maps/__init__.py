"""The map itself: locate, evaluate, invert and trace."""
