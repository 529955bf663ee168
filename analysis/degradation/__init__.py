"""Degradation: paths of a reading against time, and the lifetimes that they imply."""
