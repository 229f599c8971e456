# The package is halofmm/, in typed Python, around the extension halofmm._core.

# The tests need more than an interpreter, and the first on PATH may be a bare one.
if(HALOFMM_TESTS AND NOT Python_EXECUTABLE)
  cmake_path(CONVERT "$ENV{PATH}" TO_CMAKE_PATH_LIST folders)
  foreach(folder IN LISTS folders)
    execute_process(COMMAND ${folder}/python3 -c "import mpi4py, numpy, pytest" RESULT_VARIABLE status ERROR_QUIET)
    if(status EQUAL 0)
      set(Python_EXECUTABLE ${folder}/python3 CACHE FILEPATH "The interpreter that the package is built for" FORCE)
      break()
    endif()
  endforeach()
endif()
find_package(Python 3.10 REQUIRED COMPONENTS Interpreter Development.Module)
find_package(pybind11 2.10 REQUIRED CONFIG)

Python_add_library(halofmm_python MODULE WITH_SOABI arrays.cpp module.cpp plan.cpp process.cpp settings.cpp solids.cpp)
set(exports ${CMAKE_CURRENT_SOURCE_DIR}/exports.map)
set_target_properties(halofmm_python PROPERTIES
  OUTPUT_NAME _core
  LIBRARY_OUTPUT_DIRECTORY ${CMAKE_CURRENT_BINARY_DIR}
  CXX_VISIBILITY_PRESET hidden
  LINK_DEPENDS ${exports}
  UNITY_BUILD ON)
# Nothing here loops over particles, and pybind11's templates are slow to optimise.
target_compile_options(halofmm_python PRIVATE $<$<CONFIG:Release>:-O1>)
target_link_libraries(halofmm_python PRIVATE halofmm_core halofmm_internal pybind11::headers)
target_link_options(halofmm_python PRIVATE LINKER:--version-script=${exports})

set(HALOFMM_PYTHON_DIR "" CACHE STRING
  "Where the Python package is installed, absolute or within the prefix; empty for lib/pythonX.Y/site-packages")
set(site_packages ${HALOFMM_PYTHON_DIR})
if(NOT site_packages)
  set(site_packages lib/python${Python_VERSION_MAJOR}.${Python_VERSION_MINOR}/site-packages)
endif()
set_property(TARGET halofmm_python PROPERTY HALOFMM_SITE_PACKAGES ${site_packages})  # for the tests
install(TARGETS halofmm_python DESTINATION ${site_packages}/halofmm COMPONENT python)
install(DIRECTORY halofmm DESTINATION ${site_packages} COMPONENT python PATTERN __pycache__ EXCLUDE)
