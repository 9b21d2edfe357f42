"""The fixture's version, and its fixed pins. The host hands out the others."""

VERSION = 2

# Of each UART, TX and RX.
UARTS = ((0, 1), (8, 9))
I2C_SDA = 4
I2C_SCL = 5
CHAIN_DATA_IN = 16  # named as on the board under test
CHAIN_LOAD = 17
CHAIN_CLOCK = 18
CHAIN_DATA_OUT = 19
CHAIN_LATCH = 20
CHAIN_ENABLE = 21
RESET = 22
