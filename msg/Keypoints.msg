# One person's joints in one image, from any detector.
# Publish one message for every image that was looked at, with no keypoints when nobody was seen.

std_msgs/Header header # the image's own
Keypoint[] keypoints
bool has_positions     # whether Keypoint.position is filled
