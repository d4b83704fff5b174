"""Kinematics, joint limits and anatomical angles."""
