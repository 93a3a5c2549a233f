"""What kernels are written in and run on: decorators, SIMD lanes, spans and threads."""
