"""Grids, tables and problem files for other programs."""
