"""What is asked of the solver, whatever the kind of domain."""
