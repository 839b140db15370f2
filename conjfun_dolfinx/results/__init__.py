"""Maps and fields, as users see them."""
