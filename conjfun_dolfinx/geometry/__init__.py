"""Exact curves, the domains that they bound, and their checks."""
