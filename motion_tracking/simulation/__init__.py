"""Pixels and IMU samples from a known motion."""
