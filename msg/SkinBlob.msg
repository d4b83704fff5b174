# A patch of skin that both cameras of a stereo pair see.

uint8 OTHER=0 # a bare forearm, or something of the colour of skin
uint8 HEAD=1  # the face
uint8 LEFT_HAND=2
uint8 RIGHT_HAND=3

uint8 label
geometry_msgs/Point position
float64[9] covariance # of the position, row-major, m^2
float64 confidence    # 0 to 1
