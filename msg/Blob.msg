# A patch of an image, in pixels.

float64 x
float64 y
float64 size       # diameter of a disc of the same area; for a face, its width
float64 confidence # 0 to 1
