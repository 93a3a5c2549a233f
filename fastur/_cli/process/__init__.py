"""The life of the process. These modules load before any library, so they import none."""
