"""Running a program: choosing the backend, fitting a circuit to a device, and decoding what comes back."""
