# halofmm_layer(<name> <source>...)
# The objects of one of the solver's folders, which mpi/CMakeLists.txt links into the library.
function(halofmm_layer name)
  add_library(halofmm_${name} OBJECT ${ARGN})
  target_link_libraries(halofmm_${name} PRIVATE hwloc::hwloc halofmm_internal)
  # The standard headers take longer to compile than most of these files.
  set_target_properties(halofmm_${name} PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
  set_property(GLOBAL APPEND PROPERTY halofmm_layers halofmm_${name})
endfunction()
