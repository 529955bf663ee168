"""The whole chain on the shipped examples: bench, fit, storage fleet, adequacy."""
