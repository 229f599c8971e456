halofmm_layer(tree cell_grid.cpp key_map.cpp key_sort.cpp octree.cpp spheres.cpp traversal.cpp)
