"""Life tables and stress profiles as people keep them."""
