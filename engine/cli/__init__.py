"""The quakespan command."""

import os

# The thread pool already fills the cores, and BLAS's own threads would spin against it. NumPy reads this on import.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
