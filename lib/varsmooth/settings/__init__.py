"""Read and check the config and the sample sheet."""
