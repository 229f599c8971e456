halofmm_layer(harmonic lattice.cpp pair_orders.cpp solid_harmonics.cpp)
