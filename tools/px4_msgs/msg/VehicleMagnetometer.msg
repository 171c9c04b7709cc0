# The wire layout in PX4 1.15.
uint64 timestamp
uint64 timestamp_sample
uint32 device_id
float32[3] magnetometer_ga
uint8 calibration_count
