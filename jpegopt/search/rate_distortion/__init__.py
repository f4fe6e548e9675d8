"""The rate-distortion search: find the lambda that meets a goal, and the tables for it."""
