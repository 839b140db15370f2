"""The linear system: its unknowns, its matrix and its solution."""
