"""Sizes past which input is refused, all well above real use."""

MAX_OPERATIONS = 5_000_000
MAX_OPTIONS = 20_000_000
MAX_MACHINES = 100_000
MAX_CHANGEOVER_ENTRIES = 100_000_000
MAX_DECIMAL_PLACES = 9

#: Four times this is still exact in a double, so expected values never round in a kernel.
MAX_TICKS = 2 * 10**15
