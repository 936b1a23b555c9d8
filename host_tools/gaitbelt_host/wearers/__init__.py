"""Fitting the cohort, and measuring verification and identification."""
