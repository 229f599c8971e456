# Defines hwloc::hwloc. Set hwloc_ROOT or CMAKE_PREFIX_PATH for an installation outside the usual places.
find_path(hwloc_INCLUDE_DIR hwloc.h)
find_library(hwloc_LIBRARY hwloc)
mark_as_advanced(hwloc_INCLUDE_DIR hwloc_LIBRARY)

# That of the interface, which every release of the headers states.
if(hwloc_INCLUDE_DIR)
  file(STRINGS ${hwloc_INCLUDE_DIR}/hwloc.h hwloc_api REGEX "^#define HWLOC_API_VERSION 0x")
  string(REGEX MATCH "0x[0-9a-fA-F]+" hwloc_api "${hwloc_api}")
  math(EXPR hwloc_major "${hwloc_api} >> 16")
  math(EXPR hwloc_minor "(${hwloc_api} >> 8) & 255")
  set(hwloc_VERSION ${hwloc_major}.${hwloc_minor})
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(hwloc
  REQUIRED_VARS hwloc_LIBRARY hwloc_INCLUDE_DIR
  VERSION_VAR hwloc_VERSION
  REASON_FAILURE_MESSAGE "Install libhwloc-dev (Debian) or hwloc (Spack).")

if(hwloc_FOUND AND NOT TARGET hwloc::hwloc)
  add_library(hwloc::hwloc UNKNOWN IMPORTED)
  set_target_properties(hwloc::hwloc PROPERTIES
    IMPORTED_LOCATION ${hwloc_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${hwloc_INCLUDE_DIR})
endif()
