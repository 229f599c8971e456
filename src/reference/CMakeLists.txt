halofmm_layer(reference direct_sum.cpp ewald.cpp ewald_split.cpp fourier_series.cpp)
