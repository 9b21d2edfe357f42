"""What goes into the onboard unit and what comes out. These numbers travel on the serial link."""

# The cab's switches. With none closed, the train stands and the rail counts as greasy.
FORWARD = 1
BACKWARD = 2
POWER = 4
ACKNOWLEDGE = 8
MAINTENANCE_RESET = 16
RAIL_DRY = 32
RAIL_WET = 64
# In a second byte, the consist switch. With neither, the wagons are behind cab B.
LIGHT_ENGINE = 1
WAGONS_AT_CAB_A = 2

# Outputs. With no current, traction is cut and both brakes are on.
TRACTION = 1
SERVICE_RELEASED = 2
EMERGENCY_RELEASED = 4
SAND = 8
COUNTER_PRESSURE = 16
JET = 32
HORN = 64
WARNING = 128
SLIP = 256
CAB_PROCEED = 512
CAB_CLEAR = 1024
CAB_STOP = 2048
ASK_ACKNOWLEDGE = 4096

# What the unit tells the driver; mostly, why it brakes.
ALL_WELL = 0
IN_NEUTRAL = 1
NO_AUTHORITY = 2
AT_END_OF_AUTHORITY = 3
NO_SAFE_SPEED = 4
OVERSPEED = 5
EMERGENCY_OVERSPEED = 6
RADIO_SILENT = 7
UNACKNOWLEDGED = 8
ROLLED_AWAY = 9
RUNAWAY = 10
POSITION_UNKNOWN = 11
STANDING = 12
TOO_FEW_BRAKES = 13
NOT_STARTED = 14
ON_SIGHT = 15
# These hold the brake until a maintenance reset.
WHEEL_SILENT = 16
WHEEL_NEVER_TURNED = 17
WRONG_BALISE = 18
BALISES_MISSED = 19
OFF_THE_MAP = 20
PASSED_AUTHORITY = 21

# Kinds of entry in the recorder.
NOTED_SPEED = 0
NOTED_SWITCHES = 1
NOTED_OUTPUTS = 2
NOTED_MESSAGE = 3
NOTED_BALISE = 4
NOTED_START = 5
NOTED_COUNT = 6

TICKS_MASK = 0x3FFFFFFF
TICKS_HALF = 0x20000000
