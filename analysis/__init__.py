"""Life-stress and degradation models, on arrays."""
