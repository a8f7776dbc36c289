"""Run the named benchmarks, or all of them, on one core unless they say otherwise."""

import os
import pkgutil
import platform
import sys
from importlib import import_module

import benchmarks

for variable in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS", "MKL_NUM_THREADS"):
    os.environ[variable] = "1"

known = sorted(
    {module.name for module in pkgutil.iter_modules(benchmarks.__path__)}
    - {"__main__", "harness", "mutations"}
)
for name in sys.argv[1:]:
    if name not in known:
        sys.exit(f"No benchmark is called {name!r}. There are: {', '.join(known)}")
print(f"Python {platform.python_version()} on {platform.platform()}, {os.cpu_count()} cores")
for name in sys.argv[1:] or known:
    print(f"\n{name}")
    import_module(f"benchmarks.{name}").main()
