"""Ends a worker process when its parent ends, even by kill -9.

A thread that waited for the parent would not do: no Python runs during a call into FLINT. So the system is asked to
end the worker itself.
"""

from __future__ import annotations

import ctypes
import os
import signal
import sys

if sys.platform == "win32":

    def end_with_parent(lifeline: int) -> None:
        """`lifeline` is a handle of the parent. A thread of the system waits for it, and then calls ExitProcess."""
        kernel, pointer = ctypes.WinDLL("kernel32"), ctypes.c_void_p
        exit_code, for_ever, once = pointer(1), ctypes.c_ulong(0xFFFFFFFF), ctypes.c_ulong(8)
        waiting = ctypes.byref(pointer())
        kernel.RegisterWaitForSingleObject(waiting, pointer(lifeline), kernel.ExitProcess, exit_code, for_ever, once)

else:
    import fcntl
    from multiprocessing.connection import wait

    def end_with_parent(lifeline: int) -> None:
        """`lifeline` reads from an idle pipe that the parent holds open. Its closing sends SIGIO, which calls _exit."""
        libc = ctypes.CDLL(None)
        libc.signal(int(signal.SIGIO), libc._exit)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGIO])
        fcntl.fcntl(lifeline, fcntl.F_SETOWN, os.getpid())
        fcntl.fcntl(lifeline, fcntl.F_SETFL, os.O_ASYNC)
        if wait([lifeline], 0):  # the parent has gone already
            os._exit(1)
