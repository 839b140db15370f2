"""The kinds of domain. Each states a problem, and how its potentials become a map."""
