"""The project's own tools. They run inside the environment that run.py sets up."""
