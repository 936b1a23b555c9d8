"""The installer, which travels in each bundle and runs on the Pi's own Python with the standard library only."""
