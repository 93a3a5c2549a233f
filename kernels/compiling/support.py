"""What Numba's code calls in its runtime to allocate arrays, so that it runs without Numba."""

from fastur.kernels.runtime.native.loader import OUT_OF_MEMORY

# An allocation starts with a header. Numba's own code counts references in its first word, and
# reads the address of the data from its fourth. The data starts on a cache line after it.
# Python's raw allocator needs no GIL, and unlike malloc it lets tracemalloc see a kernel's memory.
SUPPORT = f"""
@{OUT_OF_MEMORY} = external global i8
declare i8* @PyMem_RawMalloc(i64)
declare void @PyMem_RawFree(i8*)

define i8* @NRT_MemInfo_alloc(i64 %size) noinline {{
  %padded = add i64 %size, 128
  %block = call i8* @PyMem_RawMalloc(i64 %padded)
  %failed = icmp eq i8* %block, null
  br i1 %failed, label %note, label %fill
note:
  store volatile i8 1, i8* @{OUT_OF_MEMORY}
  br label %done
fill:
  %start = ptrtoint i8* %block to i64
  %beyond = add i64 %start, 128
  %data = and i64 %beyond, -64
  %references = bitcast i8* %block to i64*
  store i64 1, i64* %references
  %data_field = getelementptr i64, i64* %references, i64 3
  store i64 %data, i64* %data_field
  %size_field = getelementptr i64, i64* %references, i64 4
  store i64 %size, i64* %size_field
  br label %done
done:
  ret i8* %block
}}

define i8* @NRT_MemInfo_alloc_aligned(i64 %size, i32 %alignment) noinline {{
  %block = call i8* @NRT_MemInfo_alloc(i64 %size)
  ret i8* %block
}}

define void @NRT_MemInfo_call_dtor(i8* %block) {{
  call void @PyMem_RawFree(i8* %block)
  ret void
}}
"""
