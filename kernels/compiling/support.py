"""What Numba's code calls in its runtime, so that it runs without Numba."""

from fastur.kernels.runtime.native.loader import OUT_OF_MEMORY

# An allocation starts with a header. Numba's own code counts references in its first word, and
# reads the address of the data from its fourth. The data starts on a cache line after it.
# Python's raw allocator needs no GIL, and unlike malloc it lets tracemalloc see a kernel's memory.
_ALLOCATION = f"""
@{OUT_OF_MEMORY} = external global i8
declare i8* @PyMem_RawMalloc(i64)
declare void @PyMem_RawFree(i8*)

define i8* @checked(i8* %block) {{
  %failed = icmp eq i8* %block, null
  br i1 %failed, label %note, label %done
note:
  store volatile i8 1, i8* @{OUT_OF_MEMORY}
  br label %done
done:
  ret i8* %block
}}

define i8* @NRT_Allocate(i64 %size) {{
  %block = call i8* @PyMem_RawMalloc(i64 %size)
  %noted = call i8* @checked(i8* %block)
  ret i8* %noted
}}

define void @NRT_Free(i8* %block) {{
  call void @PyMem_RawFree(i8* %block)
  ret void
}}

define i8* @NRT_MemInfo_alloc(i64 %size) noinline {{
  %padded = add i64 %size, 128
  %block = call i8* @NRT_Allocate(i64 %padded)
  %failed = icmp eq i8* %block, null
  br i1 %failed, label %done, label %fill
fill:
  %start = ptrtoint i8* %block to i64
  %beyond = add i64 %start, 128
  %data = and i64 %beyond, -64
  %references = bitcast i8* %block to i64*
  store i64 1, i64* %references
  %apart_field = getelementptr i64, i64* %references, i64 1
  store i64 0, i64* %apart_field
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
  %fields = bitcast i8* %block to i8**
  %apart_field = getelementptr i8*, i8** %fields, i64 1
  %apart = load i8*, i8** %apart_field
  call void @PyMem_RawFree(i8* %apart)
  call void @PyMem_RawFree(i8* %block)
  ret void
}}
"""

# A list of numbers, such as sorting keeps. Its data is apart, and the header's second word owns it.
_LISTS = """
declare i8* @PyMem_RawRealloc(i8*, i64)

define i8* @NRT_MemInfo_varsize_realloc(i8* %block, i64 %size) noinline {
  %fields = bitcast i8* %block to i8**
  %apart_field = getelementptr i8*, i8** %fields, i64 1
  %old = load i8*, i8** %apart_field
  %data = call i8* @PyMem_RawRealloc(i8* %old, i64 %size)
  %failed = icmp eq i8* %data, null
  br i1 %failed, label %done, label %keep
keep:
  store i8* %data, i8** %apart_field
  %data_field = getelementptr i8*, i8** %fields, i64 3
  store i8* %data, i8** %data_field
  br label %done
done:
  %noted = call i8* @checked(i8* %data)
  ret i8* %noted
}

define i8* @NRT_MemInfo_new_varsize_dtor(i64 %size, i8* %release_items) noinline {
  %block = call i8* @NRT_MemInfo_alloc(i64 0)
  %no_block = icmp eq i8* %block, null
  br i1 %no_block, label %fail, label %grow
grow:
  %data = call i8* @NRT_MemInfo_varsize_realloc(i8* %block, i64 %size)
  %no_data = icmp eq i8* %data, null
  br i1 %no_data, label %fail, label %done
done:
  ret i8* %block
fail:
  call void @PyMem_RawFree(i8* %block)
  ret i8* null
}
"""

# Numba reshapes only contiguous arrays, and only one in C's order needs no copy.
_RESHAPE = """
define i32 @numba_attempt_nocopy_reshape(
    i64 %axes, i64* %shape, i64* %strides,
    i64 %new_axes, i64* %new_shape, i64* %new_strides, i64 %item, i32 %in_fortran_order) {
start:
  %flat = icmp sle i64 %axes, 1
  br i1 %flat, label %check, label %order
order:
  %last = sub i64 %axes, 1
  %last_field = getelementptr i64, i64* %strides, i64 %last
  %last_stride = load i64, i64* %last_field
  %size_field = getelementptr i64, i64* %shape, i64 %last
  %last_size = load i64, i64* %size_field
  %adjoin = icmp eq i64 %last_stride, %item
  %trivial = icmp sle i64 %last_size, 1
  %in_c_order = or i1 %adjoin, %trivial
  br i1 %in_c_order, label %check, label %refuse
check:
  %left = phi i64 [%new_axes, %start], [%new_axes, %order], [%axis, %fill]
  %stride = phi i64 [%item, %start], [%item, %order], [%wider, %fill]
  %finished = icmp eq i64 %left, 0
  br i1 %finished, label %done, label %fill
fill:
  %axis = sub i64 %left, 1
  %stride_field = getelementptr i64, i64* %new_strides, i64 %axis
  store i64 %stride, i64* %stride_field
  %length_field = getelementptr i64, i64* %new_shape, i64 %axis
  %length = load i64, i64* %length_field
  %wider = mul i64 %stride, %length
  br label %check
done:
  ret i32 1
refuse:
  ret i32 0
}
"""

_MATH = """
declare double @tgamma(double)
declare double @frexp(double, i32*)
declare double @ldexp(double, i32 signext)

define double @numba_gamma(double %x) {
  %result = call double @tgamma(double %x)
  ret double %result
}

define double @numba_frexp(double %x, i32* %exponent) {
  %result = call double @frexp(double %x, i32* %exponent)
  ret double %result
}

define double @numba_ldexp(double %x, i32 signext %exponent) {
  %result = call double @ldexp(double %x, i32 signext %exponent)
  ret double %result
}
"""

SUPPORT = _ALLOCATION + _LISTS + _RESHAPE + _MATH
