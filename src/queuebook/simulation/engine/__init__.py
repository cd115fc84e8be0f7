"""The event loop behind `simulate`, `replay` and `tandem` (Chapter 6).

Read `state` for the engine's data, then `loop`, which calls everything else. `driver` is the
ordinary Python around it. It imports `loop`, and with it numba, only when a run starts.
"""
