halofmm_add_test(model_test
  SOURCES catalogue_test.cpp field_test.cpp interaction_test.cpp model_test.cpp LIBRARIES halofmm_core)
