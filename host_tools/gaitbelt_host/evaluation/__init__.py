"""Measuring a method on wearers, and whole sets, that it was not trained on."""
