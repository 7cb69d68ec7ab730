"""`python -m fastinv.native.c_library.emit CPU FEATURES`: LLVM's code in, and an object file out.

It is a process of its own because LLVM aborts at a processor it cannot serve, and ignores Ctrl-C.
"""

import sys

from llvmlite import binding as llvm


def _main(cpu: str, features: str) -> None:
    llvm.initialize_native_target()
    llvm.initialize_native_asmprinter()
    machine = llvm.Target.from_triple(llvm.get_process_triple()).create_target_machine(
        cpu, features, opt=3, reloc="pic", codemodel="default"
    )
    module = llvm.parse_assembly(sys.stdin.buffer.read().decode())
    sys.stdout.buffer.write(machine.emit_object(module))


if __name__ == "__main__":
    _main(*sys.argv[1:])
