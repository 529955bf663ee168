"""Storage plants that age: their availability, and a system's adequacy over their life."""
