halofmm_layer(harmonic downward.cpp lattice.cpp multipoles.cpp pair_orders.cpp solid_harmonics.cpp)
