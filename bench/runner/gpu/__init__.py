"""Timings on a GPU, which ./dev gpu takes. They need CuPy, and none of the command's libraries."""
