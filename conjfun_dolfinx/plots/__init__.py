"""Pictures: matplotlib for curves, PyVista for fields."""
