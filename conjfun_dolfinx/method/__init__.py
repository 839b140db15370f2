"""The conjugate function method, and the loop that refines it to a tolerance."""
