"""The command `conjfun`."""
