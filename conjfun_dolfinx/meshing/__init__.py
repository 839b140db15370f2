"""From an outline to a curved mesh, graded at the corners, with an order for each cell."""
