"""The problem and its conjugate on one mesh: forms, matrices, one factorisation, errors."""
