"""What is assessed and how: the power system, the reliability standard and the sampling."""
