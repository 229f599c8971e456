halofmm_layer(physics blob_fit.cpp catalogue.cpp custom_pairs.cpp field.cpp interaction.cpp model.cpp)
