# Defines p4est::p4est, which brings libsc and MPI with it; find MPI first. Debian's package has neither a
# CMake nor a pkg-config file. Set p4est_ROOT or CMAKE_PREFIX_PATH for an installation elsewhere.
find_path(p4est_INCLUDE_DIR p8est.h)
find_library(p4est_LIBRARY p4est)
find_library(p4est_SC_LIBRARY sc)
mark_as_advanced(p4est_INCLUDE_DIR p4est_LIBRARY p4est_SC_LIBRARY)

# A build from a checkout without tags has no version.
if(EXISTS ${p4est_INCLUDE_DIR}/p4est_config.h)
  file(STRINGS ${p4est_INCLUDE_DIR}/p4est_config.h p4est_version_line REGEX "^#define P4EST_VERSION \"")
  if(p4est_version_line MATCHES "\"([1-9][0-9]*\\.[0-9]+)")
    set(p4est_VERSION ${CMAKE_MATCH_1})
  endif()
endif()

include(FindPackageHandleStandardArgs)
find_package_handle_standard_args(p4est
  REQUIRED_VARS p4est_LIBRARY p4est_SC_LIBRARY p4est_INCLUDE_DIR
  VERSION_VAR p4est_VERSION
  REASON_FAILURE_MESSAGE "Install libp4est-dev (Debian) or p4est+mpi (Spack).")

if(p4est_FOUND AND NOT TARGET p4est::p4est)
  add_library(p4est::p4est UNKNOWN IMPORTED)
  set_target_properties(p4est::p4est PROPERTIES
    IMPORTED_LOCATION ${p4est_LIBRARY}
    INTERFACE_INCLUDE_DIRECTORIES ${p4est_INCLUDE_DIR}
    INTERFACE_LINK_LIBRARIES "${p4est_SC_LIBRARY};MPI::MPI_CXX")
endif()
