"""Human motion tracking for ROS 2. The public Python interface is :mod:`motion_tracking.api`."""
