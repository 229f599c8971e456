halofmm_layer(harmonic lattice.cpp lattice_sums.cpp pair_orders.cpp solid_harmonics.cpp)
