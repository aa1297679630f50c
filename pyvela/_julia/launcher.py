"""The `julia` executable of the pinned runtime, whose wheel has only the libraries.

A copy of this file runs from the runtime's `bin` folder, on any Python 3.
"""

import ctypes
import os
import sys


def main() -> int:
    home = os.path.dirname(os.path.dirname(os.path.realpath(__file__)))
    library = home + "/lib/libjulia.so.1"
    if sys.argv[-1].startswith('import Libdl; print(abspath(Libdl.dlpath("libjulia"))'):
        # juliacall asks this on every import. Starting Julia for the answer would take a second.
        sys.stdout.write(f"{library}\0{home}/bin")
        return 0
    os.environ["JULIA_BINDIR"] = home + "/bin"
    ctypes.CDLL(library, ctypes.RTLD_GLOBAL)
    internal = ctypes.CDLL("libjulia-internal.so.1", ctypes.RTLD_GLOBAL)
    arguments = [os.fsencode(argument) for argument in [home + "/bin/julia", *sys.argv[1:]]]
    block = ctypes.create_string_buffer(b"\0".join(arguments))  # libuv wants argv in one block
    address, pointers = ctypes.addressof(block), []
    for argument in arguments:
        pointers.append(address)
        address += len(argument) + 1
    return int(internal.repl_entrypoint(len(arguments), (ctypes.c_void_p * (len(arguments) + 1))(*pointers, None)))


if __name__ == "__main__":
    sys.exit(main())
