"""How a job is declared: one annotated signature, from which every way to run it is derived."""
