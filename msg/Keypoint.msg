# One joint as a detector saw it.

string name        # as in REP-155: nose, l_shoulder, r_elbow, r_wrist, l_hip, ...; left and right are the person's
float64 x          # pixels in the image as published, distortion and all
float64 y
float64 confidence # 0 to 1

# Optional: metres along the optical frame's axes, from any one origin. See Keypoints.has_positions.
geometry_msgs/Point position
