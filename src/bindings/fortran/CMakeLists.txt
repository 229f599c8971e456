find_package(MPI 3.0 REQUIRED COMPONENTS Fortran)
if(NOT MPI_Fortran_HAVE_F08_MODULE)
  message(FATAL_ERROR "HALOFMM_FORTRAN needs an MPI whose module mpi_f08 ${CMAKE_Fortran_COMPILER} can read")
endif()

set(sources halofmm_c_interface.f90 halofmm_array_lists.f90 halofmm_neighbourhoods.f90
  halofmm_option_lists.f90 halofmm.f90)
set(modules ${CMAKE_CURRENT_BINARY_DIR}/modules)
set(installed_modules ${CMAKE_INSTALL_INCLUDEDIR}/halofmm/fortran)

# What all our Fortran is compiled with. Link it PRIVATE.
add_library(halofmm_fortran_internal INTERFACE)
target_compile_options(halofmm_fortran_internal INTERFACE
  $<$<COMPILE_LANG_AND_ID:Fortran,GNU>:-std=f2018 -Wall -Wextra $<$<BOOL:${HALOFMM_WERROR}>:-Werror>>)

# Each compiler spells a module's symbols in its own way. With others than gfortran, all are exported.
set(exported *)
if(CMAKE_Fortran_COMPILER_ID STREQUAL GNU)
  set(exported "__halofmm_MOD_*; __halofmm_neighbourhoods_MOD_*")
endif()
file(CONFIGURE OUTPUT fortran.map CONTENT "{ global: ${exported}; local: *; };\n")

add_library(halofmm_fortran SHARED ${sources})
halofmm_public_library(halofmm_fortran fortran halofmm_solver ${CMAKE_CURRENT_BINARY_DIR}/fortran.map)
# The tools that read compile_commands.json take every entry for C or C++.
set_target_properties(halofmm_fortran PROPERTIES Fortran_MODULE_DIRECTORY ${modules} EXPORT_COMPILE_COMMANDS OFF)
target_include_directories(halofmm_fortran INTERFACE $<BUILD_INTERFACE:${modules}> $<INSTALL_INTERFACE:${installed_modules}>)
target_link_libraries(halofmm_fortran PUBLIC MPI::MPI_Fortran PRIVATE halofmm halofmm_fortran_internal)

# The sources are for users of another compiler. Some compilers also read the modules beneath `halofmm`.
install(DIRECTORY ${modules}/ DESTINATION ${installed_modules})
install(FILES ${sources} DESTINATION ${installed_modules})
