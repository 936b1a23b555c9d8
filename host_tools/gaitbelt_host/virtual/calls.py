"""The calls from the virtual board's `machine`, `time` and USB to the simulator. Both Pythons import this."""

REQUEST = "<BIII"  # the call and three arguments; then the bytes of a write, as many as the last argument
REPLY = "<iIB"  # a result or minus an errno, ticks_us, whether Ctrl-C came; then the bytes of a read
SLEEP, I2C_READ, I2C_WRITE, USB_WRITE, UART_WRITE, PIN_GET, PIN_SET, WATCHDOG, MEM32, RESET, MAIN_ENDED = range(11)
WRITES = (I2C_WRITE, USB_WRITE, UART_WRITE)
TRANSFERS = (I2C_READ, I2C_WRITE)
