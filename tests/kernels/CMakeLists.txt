halofmm_add_test(kernels_test SOURCES translation_test.cpp LIBRARIES halofmm_solid_core)

halofmm_test_binary(isa_agreement SOURCES isa_agreement.cpp LIBRARIES halofmm_solid_core)
add_test(NAME instruction_sets.agree_with_generic COMMAND isa_agreement)

add_test(NAME instruction_sets.export_no_code
  COMMAND ${CMAKE_COMMAND} -DNM=${CMAKE_NM} "-DOBJECTS=$<TARGET_OBJECTS:halofmm_kernels>"
    -P ${CMAKE_CURRENT_SOURCE_DIR}/no_weak_symbols.cmake)

function(halofmm_skip_test name reason)
  add_test(NAME ${name} COMMAND ${CMAKE_COMMAND} -E echo "skipped: ${reason}")
  set_tests_properties(${name} PROPERTIES SKIP_REGULAR_EXPRESSION "skipped")
endfunction()

# An emulated CPU raises SIGILL at the first instruction that it lacks.
function(halofmm_test_on_cpu cpu set)
  set(name instruction_sets.${cpu}_runs_${set})
  find_program(HALOFMM_QEMU_X86_64 qemu-x86_64)
  if(NOT HALOFMM_QEMU_X86_64)
    halofmm_skip_test(${name} "needs qemu-x86_64 (Debian: qemu-user)")
  elseif(CMAKE_CXX_FLAGS MATCHES "-fsanitize|-march|-mavx")
    halofmm_skip_test(${name} "needs a build for any x86-64 CPU, without sanitizers")
  else()
    add_test(NAME ${name} COMMAND ${HALOFMM_QEMU_X86_64} -cpu ${cpu} $<TARGET_FILE:isa_agreement> ${set})
  endif()
endfunction()

# Compiled by a test, so that a build does not wait for it.
function(halofmm_test_on_arm)
  set(name instruction_sets.aarch64_runs_neon)
  find_program(HALOFMM_QEMU_AARCH64 qemu-aarch64)
  find_program(HALOFMM_CXX_AARCH64 aarch64-linux-gnu-g++)
  if(NOT HALOFMM_QEMU_AARCH64 OR NOT HALOFMM_CXX_AARCH64)
    halofmm_skip_test(${name} "needs qemu-aarch64 and a cross compiler (Debian: qemu-user, g++-aarch64-linux-gnu)")
    return()
  endif()
  set(kernels ${PROJECT_SOURCE_DIR}/kernels)
  set(program ${PROJECT_BINARY_DIR}/tests/bin/isa_agreement_aarch64)
  add_test(NAME instruction_sets.aarch64_compiles COMMAND_EXPAND_LISTS WORKING_DIRECTORY ${CMAKE_CURRENT_SOURCE_DIR}
    COMMAND ${HALOFMM_CXX_AARCH64} -std=c++20 -O1 -Wall -Wextra $<$<BOOL:${HALOFMM_WERROR}>:-Werror> -Wno-psabi -static
      -I${PROJECT_SOURCE_DIR} -I${PROJECT_SOURCE_DIR}/include -o ${program}
      isa_agreement.cpp ${PROJECT_SOURCE_DIR}/src/support/buffer.cpp
      ${kernels}/table.cpp ${kernels}/simd/generic.cpp ${kernels}/simd/neon.cpp)
  add_test(NAME ${name} COMMAND ${HALOFMM_QEMU_AARCH64} ${program} neon)
  set_tests_properties(instruction_sets.aarch64_compiles PROPERTIES FIXTURES_SETUP aarch64)
  set_tests_properties(${name} PROPERTIES FIXTURES_REQUIRED aarch64)
endfunction()

if(CMAKE_SYSTEM_PROCESSOR MATCHES "x86_64|AMD64" AND NOT HALOFMM_GENERIC_ONLY)
  halofmm_test_on_cpu(Nehalem generic)
  halofmm_test_on_cpu(SandyBridge avx)
  halofmm_test_on_cpu(Haswell avx2)
  halofmm_test_on_arm()
endif()
