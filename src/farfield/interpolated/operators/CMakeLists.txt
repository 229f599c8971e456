halofmm_layer(operators
  cache.cpp chebyshev.cpp m2l_fft.cpp m2l_svd.cpp matrix.cpp operator_store.cpp probe.cpp surfaces.cpp)
target_link_libraries(halofmm_operators PRIVATE FFTW3::fftw3 LAPACKE::LAPACKE ZLIB::ZLIB)
