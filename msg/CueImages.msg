# What the edge, skin and histogram cues work on.

std_msgs/Header header # the left image's own
CueImage[<=2] views    # left and right; none if the pair could not be used
