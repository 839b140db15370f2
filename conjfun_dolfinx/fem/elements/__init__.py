"""The UFL forms, and their kernels on batches of cells."""
