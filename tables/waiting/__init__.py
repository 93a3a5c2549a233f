"""Long waits: for a cluster, or for a simulation that the caller did not ask for."""
