"""What the curves of a drawing mean, whatever its format."""
