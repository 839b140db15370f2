"""What takes several solves: derivatives, searches and harmonic measure."""
