"""The page of `conjfun open`: a client of the library, with no mathematics of its own."""
