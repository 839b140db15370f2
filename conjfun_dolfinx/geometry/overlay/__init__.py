"""The arrangement of curves that cross or nearly coincide."""
