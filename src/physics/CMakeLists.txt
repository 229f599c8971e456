halofmm_layer(physics catalogue.cpp custom_pairs.cpp field.cpp interaction.cpp model.cpp)
