"""Shapes, tables, grids and maps on disk."""
