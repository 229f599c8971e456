add_library(halofmm_kernels OBJECT simd/denormals.cpp table.cpp simd/generic.cpp)
target_link_libraries(halofmm_kernels PRIVATE halofmm_internal)
# Kernels are written as a * b + c and rely on the compiler to fuse that. GCC's own vectoriser and its
# rewriting of short loops as memset calls only get in their way.
# Its scheduler, which is off on x86, interleaves the chains of dependent operations.
# Their speed must not depend on where the linker happens to put them.
target_compile_options(halofmm_kernels PRIVATE -ffp-contract=fast -falign-functions=64
  $<$<CXX_COMPILER_ID:GNU>:-fno-tree-loop-distribute-patterns -fno-tree-loop-vectorize -fschedule-insns -fsched-pressure>)

# Clang would else pass a vector of doubles to a function of floats, bit for bit.
target_compile_options(halofmm_kernels PRIVATE $<$<NOT:$<CXX_COMPILER_ID:GNU>>:-flax-vector-conversions=integer>)

# Unoptimised, or with a check on every inlined operation, kernels take minutes to compile and crawl. The checks of
# addresses and races stay.
if(CMAKE_CXX_FLAGS MATCHES "-fsanitize")
  target_compile_options(halofmm_kernels PRIVATE -O2 -fno-sanitize=undefined)
endif()
# With the checks of addresses, -O2 takes three times as long to compile. A quick build does not win that back.
if(HALOFMM_GENERIC_ONLY AND CMAKE_CXX_FLAGS MATCHES "-fsanitize=address")
  target_compile_options(halofmm_kernels PRIVATE -Og)
endif()

# Only these files see instruction-set flags.
function(halofmm_add_isa source)
  target_sources(halofmm_kernels PRIVATE ${source})
  set_source_files_properties(${source} PROPERTIES COMPILE_OPTIONS "${ARGN}")
endfunction()

if(HALOFMM_GENERIC_ONLY)
  set_source_files_properties(table.cpp PROPERTIES COMPILE_DEFINITIONS HALOFMM_GENERIC_ONLY)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64")
  halofmm_add_isa(simd/avx.cpp -mavx)
  halofmm_add_isa(simd/avx2.cpp -mavx2 -mfma)
  # GCC 12 warns about the "undefined" vectors inside its own AVX-512 header.
  halofmm_add_isa(simd/avx512.cpp -mavx512f -mfma $<$<CXX_COMPILER_ID:GNU>:-Wno-uninitialized> $<$<CXX_COMPILER_ID:GNU>:-Wno-maybe-uninitialized>)
elseif(CMAKE_SYSTEM_PROCESSOR MATCHES "aarch64|arm64")
  halofmm_add_isa(simd/neon.cpp)
endif()
