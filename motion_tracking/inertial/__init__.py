"""IMU orientation and integration."""
