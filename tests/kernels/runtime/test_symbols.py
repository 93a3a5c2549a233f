"""What an object file needs, in the format of each platform."""

import pytest

from fastur.kernels.runtime.native.symbols import needed_symbols
from fastur.kernels.runtime.native.targets import llvm

# It names neither `memset` nor `cos`, and has no use for `unused`.
MODULE = """
@flag = external global i8
declare double @llvm.cos.f64(double)
declare void @llvm.memset.p0i8.i64(i8*, i8, i64, i1)
declare void @_private()
declare void @unused()

define double @defined(i8* %cells, i64 %size, double %x) {
  call void @llvm.memset.p0i8.i64(i8* %cells, i8 1, i64 %size, i1 false)
  call void @_private()
  store i8 1, i8* @flag
  %cosine = call double @llvm.cos.f64(double %x)
  ret double %cosine
}
"""


@pytest.mark.parametrize("system", ["unknown-linux-gnu", "pc-windows-msvc-elf", "apple-darwin"])
def test_calls_that_llvm_adds_are_listed(system):
    architecture = llvm().get_process_triple().partition("-")[0]
    target = llvm().Target.from_triple(f"{architecture}-{system}")
    machine = target.create_target_machine(codemodel="small", reloc="pic", jit=True)
    object_file = machine.emit_object(llvm().parse_assembly(MODULE))
    assert needed_symbols(object_file) == ["_private", "cos", "flag", "memset"]
