"""Wheeled vehicles in the plane, for MuJoCo and for Gazebo."""
