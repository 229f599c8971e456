halofmm_layer(farfield methods.cpp tuning.cpp)
add_subdirectory(harmonic)
add_subdirectory(interpolated)
add_subdirectory(smoothed)
