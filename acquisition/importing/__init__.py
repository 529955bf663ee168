"""Other programs' files, turned into the samples, checks and lifetime that a live run gives."""
