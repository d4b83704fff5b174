# One view of a stereo pair: small, without distortion, and white-balanced.

uint32 width
uint32 height
float64[9] k   # its own intrinsics, row-major; the optical frame is the raw camera's
uint8[] colour # bgr8
uint8[] skin   # probability, 0 to 255
uint8[] motion # 255 where something moves, fading to 0
