"""Settings for every test and notebook."""

import os

# The tests already fill the cores. Threads in the linear algebra would only wait for one another.
for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ.setdefault(variable, "1")
