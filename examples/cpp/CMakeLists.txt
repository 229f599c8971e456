cmake_minimum_required(VERSION 3.22)
project(halofmm_cpp_examples LANGUAGES CXX)

find_package(halofmm REQUIRED)

# Each example checks its own result.
enable_testing()
foreach(example embed nbody own_kernel viscous_ring vortex)
  add_executable(${example} ${example}.cpp)
  target_link_libraries(${example} PRIVATE halofmm::halofmm)
  add_test(NAME example.${example}
    COMMAND ${MPIEXEC_EXECUTABLE} ${MPIEXEC_NUMPROC_FLAG} 2 ${MPIEXEC_PREFLAGS} $<TARGET_FILE:${example}>)
endforeach()
