"""The kernels that keep the times of the event graph, and change its order."""
