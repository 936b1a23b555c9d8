"""Deploying to a Raspberry Pi: the laptop gathers a bundle, and the installer inside it runs on the Pi."""
