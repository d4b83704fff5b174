# What the colour tracker saw in one image.

std_msgs/Header header # the image's own
string kind            # "skin" (the blob is the hand) or "band" (the blob is at the wrist)
Blob[<=1] tracked      # the CAMSHIFT window; empty while the target is lost
Blob[] candidates      # other patches of the same colour
Blob[<=1] face         # the person's face, in the images where it was found
