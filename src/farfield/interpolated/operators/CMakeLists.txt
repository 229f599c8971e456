halofmm_layer(operators
  cache.cpp cell_kernel.cpp chebyshev.cpp factors.cpp fourier.cpp m2l_fft.cpp m2l_summed.cpp m2l_svd.cpp matrix.cpp
  operator_store.cpp probe.cpp recipe.cpp surfaces.cpp symmetry.cpp)
target_link_libraries(halofmm_operators PRIVATE FFTW3::fftw3 LAPACKE::LAPACKE ZLIB::ZLIB)
