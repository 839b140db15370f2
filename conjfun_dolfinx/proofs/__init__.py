"""Proofs: the solver's functions in exact numbers, and the checker that vouches for them."""
