# The settings of the arm_rehab graph. Copy this file, change what you need, and pass it as config:= or --config.
# docs/parameters.md lists them all. File names count from the folder of the settings file.
/**:
  ros__parameters:
    arm:
      side: right
      imu_placement: wrist # or upper_arm
      imu_axis: "+x" # the IMU's axis that points toward the hand
      # Measured lengths fix the scale, which one camera can only guess.
      # upper_arm_length: 0.29
      # forearm_length: 0.26

    # On a robot that drives:
    # fusion:
    #   fixed_frame: odom

    camera:
      device: /dev/video0
      # calibration: camera.yaml
      # Where TF does not say how the camera stands:
      # position: [0.0, 0.0, 1.2]
      # orientation: [0.0, 0.2, 0.0] # roll, pitch (positive looks down), yaw

    # colour:
    #   target: band
    #   band_hue: 120.0
