"""The virtual belt: the unmodified firmware under MicroPython, with models of the chips, the bus and the USB port."""
