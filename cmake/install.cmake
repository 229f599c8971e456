# What `cmake --install` adds to the libraries. No file names the prefix, so it can be moved.
include(CMakePackageConfigHelpers)

# halofmm_install_pkg_config(<name> <description> <required packages> <compiler flags> <linker flags>)
function(halofmm_install_pkg_config name description requires cflags libs)
  set(folder ${CMAKE_INSTALL_FULL_LIBDIR}/pkgconfig)
  file(RELATIVE_PATH to_prefix ${folder} ${CMAKE_INSTALL_PREFIX})
  file(RELATIVE_PATH to_headers ${folder} ${CMAKE_INSTALL_FULL_INCLUDEDIR})
  configure_file(cmake/library.pc.in ${name}.pc @ONLY)
  install(FILES ${PROJECT_BINARY_DIR}/${name}.pc DESTINATION ${CMAKE_INSTALL_LIBDIR}/pkgconfig)
endfunction()

set(package_folder ${CMAKE_INSTALL_LIBDIR}/cmake/halofmm)
configure_file(cmake/halofmmConfig.cmake.in halofmmConfig.cmake @ONLY)
write_basic_package_version_file(halofmmConfigVersion.cmake COMPATIBILITY AnyNewerVersion)
install(FILES ${PROJECT_BINARY_DIR}/halofmmConfig.cmake ${PROJECT_BINARY_DIR}/halofmmConfigVersion.cmake
  cmake/Findhwloc.cmake DESTINATION ${package_folder})

install(DIRECTORY include/ TYPE INCLUDE)
# The manual lies beside the examples and jobs, as its links expect.
set(data_folder ${CMAKE_INSTALL_DATADIR}/halofmm)
install(FILES README.md DESTINATION ${data_folder})
install(DIRECTORY docs DESTINATION ${data_folder})

install(EXPORT halofmm_solid NAMESPACE halofmm:: DESTINATION ${package_folder})
halofmm_install_pkg_config(halofmm-solid "Solid harmonics and their translations" hwloc
  [[-I${includedir}]] [[-L${libdir} -lhalofmm_solid]])
halofmm_install_pkg_config(halofmm-solidfmm-compat "solidfmm's headers, forwarding to halofmm" halofmm-solid
  [[-I${includedir}/halofmm/compat]] "")

if(HALOFMM_SOLVER)
  install(EXPORT halofmm_solver NAMESPACE halofmm:: DESTINATION ${package_folder})
  halofmm_install_pkg_config(halofmm "${PROJECT_DESCRIPTION}; compile with an MPI wrapper" halofmm-solid
    "" [[-L${libdir} -lhalofmm]])
  install(DIRECTORY examples DESTINATION ${data_folder} PATTERN __pycache__ EXCLUDE)
endif()
if(HALOFMM_FORTRAN)
  halofmm_install_pkg_config(halofmm-fortran "The Fortran module of halofmm; compile with an MPI wrapper" halofmm
    [[-I${includedir}/halofmm/fortran]] [[-L${libdir} -lhalofmm_fortran]])
endif()
if(HALOFMM_PROGRAM)
  install(TARGETS halofmm_program)
  install(PROGRAMS ${CMAKE_RUNTIME_OUTPUT_DIRECTORY}/halofmm-plot TYPE BIN)
  # The two scripts that build halofmm are of use only in a checkout.
  install(DIRECTORY jobs DESTINATION ${data_folder} USE_SOURCE_PERMISSIONS
    PATTERN quickstart.sh EXCLUDE PATTERN setup.sh EXCLUDE PATTERN __pycache__ EXCLUDE)
endif()
