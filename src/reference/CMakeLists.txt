halofmm_layer(reference direct_sum.cpp ewald.cpp fourier_series.cpp particle_rows.cpp)
