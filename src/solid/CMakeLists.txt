add_library(halofmm_solid
  ball_basis.cpp
  handles.cpp
  harmonics.cpp
  multithreaded_translator.cpp
  operator_tables.cpp
  solid.cpp
  sphere.cpp
  threadlocal_buffer.cpp
  translations.cpp
  ../threads/machine.cpp
  ../threads/placement.cpp
  ../threads/pool.cpp
  $<TARGET_OBJECTS:halofmm_kernels>)
add_library(halofmm::solid ALIAS halofmm_solid)
target_include_directories(halofmm_solid PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
# The standard headers take longer to compile than most of these files.
set_target_properties(halofmm_solid PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_compile_features(halofmm_solid PUBLIC cxx_std_20)
target_link_libraries(halofmm_solid
  PUBLIC hwloc::hwloc
  PRIVATE Threads::Threads $<BUILD_INTERFACE:halofmm_internal>)

# Only those who link this see <solidfmm/...>, so an installed solidfmm is not shadowed by accident.
add_library(halofmm_solidfmm_compat INTERFACE)
add_library(halofmm::solidfmm_compat ALIAS halofmm_solidfmm_compat)
target_include_directories(halofmm_solidfmm_compat INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include/halofmm/compat>)
target_link_libraries(halofmm_solidfmm_compat INTERFACE halofmm::solid)
