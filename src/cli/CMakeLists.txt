find_package(CLI11 2.1 REQUIRED CONFIG)
find_package(nlohmann_json 3.9 REQUIRED CONFIG)

# The commands, apart from main() and the parser, so that tests can call them.
add_library(halofmm_commands STATIC
  bench_kernels.cpp
  bench_naive.cpp
  bench_scaling.cpp
  bench_solver.cpp
  bench_table.cpp
  bench_translations.cpp
  bench_uses.cpp
  config.cpp
  console.cpp
  distributions.cpp
  doubts.cpp
  eval.cpp
  generate.cpp
  henon_units.cpp
  info.cpp
  inheritance.cpp
  json_report.cpp
  kernels.cpp
  nearest_name.cpp
  particles.cpp
  path_meter.cpp
  precompute.cpp
  progress.cpp
  results.cpp
  stepping/diagnostics_log.cpp
  stepping/field_solver.cpp
  stepping/input_order.cpp
  stepping/lagrangian_radii.cpp
  stepping/nbody.cpp
  stepping/origin.cpp
  stepping/run.cpp
  stepping/run_folder.cpp
  stepping/snapshot.cpp
  stepping/stop_signal.cpp
  stepping/vortex.cpp
  stepping/xdmf.cpp
  summary.cpp
  units.cpp)
target_link_libraries(halofmm_commands
  PUBLIC halofmm_core halofmm_io
  PRIVATE halofmm_internal nlohmann_json::nlohmann_json p4est::p4est hwloc::hwloc Boost::headers)
target_compile_definitions(halofmm_commands
  PRIVATE HALOFMM_BUILD="$<CONFIG>, ${CMAKE_CXX_COMPILER_ID} ${CMAKE_CXX_COMPILER_VERSION}")
target_compile_options(halofmm_commands PRIVATE $<$<NOT:$<CONFIG:Debug>>:-O1>)
set_target_properties(halofmm_commands PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
# A fair opponent is optimised like the library.
set_source_files_properties(bench_naive.cpp PROPERTIES COMPILE_OPTIONS -O3)

add_executable(halofmm_program main.cpp mpi_hooks.cpp
  parser/command_line.cpp parser/solver_options.cpp parser/values.cpp)
target_link_libraries(halofmm_program PRIVATE halofmm_commands halofmm_internal CLI11::CLI11 ${CMAKE_DL_LIBS})
# Optimising the parser takes many seconds and saves microseconds.
target_compile_options(halofmm_program PRIVATE -O0)
set_target_properties(halofmm_program PROPERTIES OUTPUT_NAME halofmm UNITY_BUILD ON)

configure_file(plot_run.py ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/halofmm-plot COPYONLY)
