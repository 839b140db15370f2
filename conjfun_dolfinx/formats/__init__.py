"""The syntax of each file format: shapes in, and tables and grids out."""
