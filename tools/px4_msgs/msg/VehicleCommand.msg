# The wire layout in PX4 1.15.
uint64 timestamp
float32 param1
float32 param2
float32 param3
float32 param4
float64 param5
float64 param6
float32 param7
uint32 command
uint8 target_system
uint8 target_component
uint8 source_system
uint16 source_component
uint8 confirmation
bool from_external

uint16 VEHICLE_CMD_DO_SET_MODE = 176
uint16 VEHICLE_CMD_COMPONENT_ARM_DISARM = 400
