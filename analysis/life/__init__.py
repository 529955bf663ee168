"""Life analyses: parametric with predictions, Cox, nonparametric and rank regression."""
