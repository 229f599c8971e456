halofmm_layer(farfield core_tails.cpp far_terms.cpp field_scale.cpp methods.cpp tuning.cpp)
add_subdirectory(harmonic)
add_subdirectory(interpolated)
