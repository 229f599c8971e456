# `cpack` makes a .deb, and `cpack --config CPackSourceConfig.cmake` a source archive.
set(CPACK_VERBATIM_VARIABLES ON)
set(CPACK_PACKAGE_VENDOR "The halofmm developers")
set(CPACK_PACKAGE_CONTACT ${CPACK_PACKAGE_VENDOR} CACHE STRING "The maintainer that the .deb names")
set(CPACK_PACKAGE_DESCRIPTION
  "Potentials, forces and velocities of particles on any MPI ranks, to a checked
tolerance. Holds the program, the libraries, their headers and the manual.")

set(CPACK_GENERATOR DEB)
set(CPACK_INSTALL_CMAKE_PROJECTS ${PROJECT_BINARY_DIR} halofmm halofmm /)  # the Python package comes from pip
set(CPACK_STRIP_FILES ON)
set(CPACK_DEBIAN_FILE_NAME DEB-DEFAULT)
set(CPACK_DEBIAN_PACKAGE_SECTION science)
set(CPACK_DEBIAN_PACKAGE_SHLIBDEPS ON)
# What the public headers include.
set(CPACK_DEBIAN_PACKAGE_DEPENDS libhwloc-dev)
if(HALOFMM_SOLVER)
  string(APPEND CPACK_DEBIAN_PACKAGE_DEPENDS ", mpi-default-dev, mpi-default-bin")
endif()
set(CPACK_DEBIAN_PACKAGE_SUGGESTS "libboost-serialization-dev, python3-h5py, python3-matplotlib")

set(CPACK_SOURCE_GENERATOR TGZ)
set(CPACK_SOURCE_PACKAGE_FILE_NAME halofmm-${PROJECT_VERSION})
string(REGEX REPLACE "[][.*+?^$()|\\]" "\\\\\\0" source_pattern ${PROJECT_SOURCE_DIR})
string(REGEX REPLACE "[][.*+?^$()|\\]" "\\\\\\0" binary_pattern ${PROJECT_BINARY_DIR})
set(CPACK_SOURCE_IGNORE_FILES
  "^${source_pattern}/(\\.git|build[^/]*|dist|\\.[a-z]*_cache|\\.?venv|CMakeUserPresets\\.json)(/|$)"
  "^${source_pattern}/spack/(\\.spack-env|spack\\.lock)(/|$)" "\\.whl$" "^${binary_pattern}(/|$)" "/__pycache__(/|$)")
include(CPack)
