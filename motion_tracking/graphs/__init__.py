"""Each graph as data, which its launch file and ``motion-tracking run`` both start. Nothing here imports ROS."""
