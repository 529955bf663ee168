"""Life data, life distributions, and the fitted model with its file format."""
