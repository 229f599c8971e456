halofmm_layer(tree key_sort.cpp octree.cpp spheres.cpp traversal.cpp)
