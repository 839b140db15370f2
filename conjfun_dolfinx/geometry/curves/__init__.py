"""Points, and curves as chains of polynomials."""
