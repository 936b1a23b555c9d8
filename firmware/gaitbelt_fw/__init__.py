"""The belt's firmware. Its drivers and frame format also run on the Pi."""
