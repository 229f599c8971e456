halofmm_layer(tree
  filling.cpp key_sort.cpp neighbour_search.cpp octree.cpp periodic.cpp spheres.cpp subtree.cpp traversal.cpp)
