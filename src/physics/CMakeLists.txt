halofmm_layer(physics blob_fit.cpp custom_pairs.cpp field.cpp float_rounding.cpp interaction.cpp model.cpp)
