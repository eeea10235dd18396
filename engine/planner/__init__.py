"""The retrofit planner's steps joined up, each cached on its own inputs."""
