halofmm_layer(physics catalogue.cpp interaction.cpp model.cpp)
