# Magnetometer calibration: field = axes * matrix * (raw - bias)
# Field: 48.91 uT, pointing 66 deg down, -0 ms late
# Hard iron: 29.99, -9.936, 1.079 uT
# Soft iron: gains from 0.890 to 1.172
# Axes: y,x,-z
# Residual: 0.7% of the field, from 57.0%
# Uncertainty: 0.6% of the field, in the least certain direction
# Coverage: 92% of all directions
/**:
  ros__parameters:
    mag_bias_x: 2.99898e-05
    mag_bias_y: -9.93615e-06
    mag_bias_z: 1.07912e-06
    mag_matrix: [0.904729, -0.049856, -0.006122, -0.050806, 1.115573, 0.088753, -0.002685, 0.088582, 1.000331]
    mag_axes: y,x,-z
