add_library(halofmm_farfield OBJECT
  core_tails.cpp far_terms.cpp field_scale.cpp methods.cpp tuning.cpp
  harmonics/downward.cpp harmonics/lattice.cpp harmonics/multipoles.cpp harmonics/pair_orders.cpp
  harmonics/solid_harmonics.cpp)
target_link_libraries(halofmm_farfield PRIVATE hwloc::hwloc halofmm_internal)

add_subdirectory(operators)
add_subdirectory(cells)
