# One person's skin blobs; none when nobody is there.

std_msgs/Header header # the left image's own; positions are in its frame
SkinBlob[] blobs
