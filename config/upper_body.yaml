# The settings of the upper_body graph. Copy this file, change what you need, and pass it as config:= or --config.
# docs/parameters.md lists them all. File names count from the folder of the settings file.
/**:
  ros__parameters:
    stereo:
      tolerance: 0.05
      rectified: false # true for image_rect topics
      width: 320

    # Without this, it is odom where TF has it, and otherwise base_link.
    # fusion:
    #   fixed_frame: map

    # stereo_camera:
    #   devices: [/dev/video0] # one side-by-side device, or left and right
    #   left_calibration: left.yaml
    #   right_calibration: right.yaml

    # Where TF does not say how the left camera stands:
    # camera:
    #   position: [0.0, 0.06, 1.4]
    #   orientation: [0.0, 0.1, 0.0] # roll, pitch (positive looks down), yaw
