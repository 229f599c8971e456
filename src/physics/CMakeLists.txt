add_library(halofmm_physics OBJECT
  blob_fit.cpp custom_pairs.cpp direct_sum.cpp ewald.cpp field.cpp float_rounding.cpp fourier_series.cpp interaction.cpp
  leaf_sum.cpp merged_heap.cpp model.cpp near_field.cpp particle_rows.cpp serial_blas.cpp)
target_link_libraries(halofmm_physics PRIVATE hwloc::hwloc halofmm_internal)
