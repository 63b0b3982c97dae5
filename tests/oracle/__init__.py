"""The equations in plain NumPy and double precision, against which the kernels are tested."""
