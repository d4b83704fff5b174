# One joint, in the frame of the BodyPose that holds it.

string name             # as in REP-155
geometry_msgs/Pose pose # the joint's centre, and the orientation of the segment that starts there
float64[9] covariance   # of the position, row-major, m^2; all zeros where the method has none
