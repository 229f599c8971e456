halofmm_add_test(tree_test
  SOURCES cells_test.cpp key_map_test.cpp key_sort_test.cpp octree_test.cpp traversal_test.cpp LIBRARIES halofmm_core)
