halofmm_layer(reference
  direct_sum.cpp ewald.cpp ewald_split.cpp fourier_series.cpp mean_field.cpp short_range_sum.cpp wave_weights.cpp)
