halofmm_add_test(tree_test SOURCES key_sort_test.cpp octree_test.cpp traversal_test.cpp LIBRARIES halofmm::halofmm)
