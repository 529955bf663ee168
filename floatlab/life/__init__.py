"""Fitting life-stress models, and predicting from them."""
