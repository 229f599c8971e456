add_library(halofmm_solid_objects OBJECT
  handles.cpp
  harmonics.cpp
  solid.cpp
  sphere.cpp
  translations.cpp
  ../support/buffer.cpp
  ../support/threads/openmp.cpp
  ../support/threads/placement.cpp
  ../support/threads/pool.cpp)
# The standard headers take longer to compile than most of these files.
set_target_properties(halofmm_solid_objects PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
target_link_libraries(halofmm_solid_objects PRIVATE hwloc::hwloc halofmm_internal)

# With its internals, for the solver and the tests.
add_library(halofmm_solid_core STATIC $<TARGET_OBJECTS:halofmm_solid_objects> $<TARGET_OBJECTS:halofmm_kernels>)
target_link_libraries(halofmm_solid_core PUBLIC hwloc::hwloc PRIVATE Threads::Threads ${CMAKE_DL_LIBS})

add_library(halofmm_solid SHARED $<TARGET_OBJECTS:halofmm_solid_objects>)
halofmm_public_library(halofmm_solid solid halofmm_solid ${PROJECT_SOURCE_DIR}/cmake/solid.map)
target_compile_features(halofmm_solid PUBLIC $<$<BOOL:$<CXX_COMPILER_ID>>:cxx_std_20>)  # a host may lack C++
target_link_libraries(halofmm_solid PUBLIC hwloc::hwloc PRIVATE halofmm_solid_core)

# Only those who link this see <solidfmm/...>, so an installed solidfmm is not shadowed by accident.
add_library(halofmm_solidfmm_compat INTERFACE)
add_library(halofmm::solidfmm_compat ALIAS halofmm_solidfmm_compat)
set_target_properties(halofmm_solidfmm_compat PROPERTIES EXPORT_NAME solidfmm_compat)
target_include_directories(halofmm_solidfmm_compat INTERFACE
  $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include/halofmm/compat>
  $<INSTALL_INTERFACE:${CMAKE_INSTALL_INCLUDEDIR}/halofmm/compat>)
target_link_libraries(halofmm_solidfmm_compat INTERFACE halofmm::solid)
install(TARGETS halofmm_solidfmm_compat EXPORT halofmm_solid)
