"""Pictures. They illustrate results and prove nothing, so floats may place things here.

They are drawn without a backend. Yet matplotlib refuses to load if MPLBACKEND names one that is not installed, as it
does in a command that Jupyter starts from another environment. So it is first loaded here, without that variable.
"""

import os
import sys
from contextlib import suppress

if "matplotlib" not in sys.modules and (_backend := os.environ.get("MPLBACKEND")):
    try:
        del os.environ["MPLBACKEND"]
        import matplotlib
    finally:
        os.environ["MPLBACKEND"] = _backend
    with suppress(ValueError):
        matplotlib.rcParams["backend"] = _backend  # for the caller's own plots
