import atexit
import gc
import os
import sys

if __name__ == "__main__":
    # A user's solvers.py or yaml.py must not stand in for ours, so the working folder comes last.
    if sys.path[0] == os.getcwd() != os.path.dirname(os.path.dirname(os.path.abspath(__file__))):
        del sys.path[0]
        __import__("solvers")
        sys.path.append(os.getcwd())
    # Walking the libraries' objects, as they load and again at the end, would take a second.
    gc.set_threshold(50_000)
    atexit.register(gc.freeze)
    from sim.cli.main import main

    raise SystemExit(main())
