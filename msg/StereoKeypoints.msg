# One person's joints in both images of a stereo pair, from any detector.

std_msgs/Header header # the left image's own
Keypoints[<=2] views   # left and right; none if the pair could not be used
