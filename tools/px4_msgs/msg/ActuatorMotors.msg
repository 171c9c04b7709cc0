# The wire layout in PX4 1.15.
uint64 timestamp
uint64 timestamp_sample
uint16 reversible_flags
float32[12] control
