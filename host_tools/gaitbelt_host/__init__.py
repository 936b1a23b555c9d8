"""Tools for a laptop: training, evaluation, simulation, flashing, deployment and reports. Not a public API."""
