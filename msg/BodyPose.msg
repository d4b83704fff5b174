# One estimate of one person.

uint8 STARTING=0 # nobody has been seen yet; there are no joints
uint8 TRACKING=1
uint8 DEGRADED=2 # a sensor is silent or the hand is hidden; the estimate goes on with what is left
uint8 LOST=3     # nothing supports an estimate; there are no joints

std_msgs/Header header
string body_id # the suffix of this person's TF frames
uint8 status
JointEstimate[] joints
string[] angle_names # as in REP-155
float64[] angles     # rad
