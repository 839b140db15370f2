"""The syntax of each file format."""
