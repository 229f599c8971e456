add_library(halofmm_solid
  operator_tables.cpp
  ../threads/machine.cpp
  ../threads/placement.cpp
  ../threads/pool.cpp)
add_library(halofmm::solid ALIAS halofmm_solid)
target_include_directories(halofmm_solid PUBLIC $<BUILD_INTERFACE:${PROJECT_SOURCE_DIR}/include>)
target_compile_features(halofmm_solid PUBLIC cxx_std_20)
target_link_libraries(halofmm_solid
  PUBLIC hwloc::hwloc
  PRIVATE Threads::Threads $<BUILD_INTERFACE:halofmm_internal>)
if(TARGET halofmm_kernels)
  target_sources(halofmm_solid PRIVATE $<TARGET_OBJECTS:halofmm_kernels>)
endif()
