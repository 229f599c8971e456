# Tests mirror the sources: one folder and, as a rule, one binary for each.
#
# A binary's sources are compiled as one translation unit, so GoogleTest's headers are parsed once. Names at
# file scope, also in unnamed namespaces, must therefore differ between the files of a binary.
find_package(GTest 1.12 REQUIRED CONFIG)
include(GoogleTest)

# No test claims cores with PROCESSORS: ranks mostly wait for each other, and would leave theirs idle. The limits
# therefore allow for a shared machine. They also serve as COST, by which CTest starts the long tests first.
set(halofmm_test_timeout 900)
set(halofmm_long_test_timeout 1800)

function(halofmm_test_binary name)
  cmake_parse_arguments(PARSE_ARGV 1 arg "" "" "SOURCES;LIBRARIES")
  add_executable(${name} ${arg_SOURCES})
  target_link_libraries(${name} PRIVATE halofmm_internal ${arg_LIBRARIES})
  # Test code takes far longer to optimise than to run.
  target_compile_options(${name} PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
  set_target_properties(${name} PROPERTIES
    UNITY_BUILD ON
    UNITY_BUILD_BATCH_SIZE 0
    RUNTIME_OUTPUT_DIRECTORY ${PROJECT_BINARY_DIR}/tests/bin)
endfunction()

# halofmm_add_test(<name> SOURCES <file>... LIBRARIES <target>...)
# A serial binary. Each of its cases is a CTest test.
function(halofmm_add_test name)
  halofmm_test_binary(${name} ${ARGN})
  target_link_libraries(${name} PRIVATE GTest::gtest_main)
  gtest_discover_tests(${name} DISCOVERY_MODE PRE_TEST DISCOVERY_TIMEOUT 60 NO_PRETTY_VALUES
    PROPERTIES TIMEOUT ${halofmm_test_timeout})
endfunction()

add_subdirectory(kernels)
add_subdirectory(support)
add_subdirectory(solid)

if(HALOFMM_SOLVER)
  include(common/mpi_tests.cmake)
  add_subdirectory(tree)
  add_subdirectory(physics)
  add_subdirectory(accuracy)
  add_subdirectory(farfield)
  add_subdirectory(reference)
  add_subdirectory(mpi)
  add_subdirectory(bindings)
endif()

if(HALOFMM_PROGRAM)
  add_subdirectory(io)
  add_subdirectory(fuzz)
  add_subdirectory(cli)
  add_subdirectory(jobs)
  add_subdirectory(package)
endif()

add_subdirectory(docs)
