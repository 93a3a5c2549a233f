"""What kernels are written in and run on: the compiler, SIMD lanes, spans and threads."""
