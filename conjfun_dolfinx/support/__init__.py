"""What every stage uses: arrays, limits, files, MPI, and the compiled stack."""
