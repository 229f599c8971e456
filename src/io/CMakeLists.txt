find_package(ZLIB REQUIRED)

add_library(halofmm_io STATIC
  array_columns.cpp
  arrays.cpp
  binary.cpp
  byte_stream.cpp
  collective.cpp
  column_prose.cpp
  column_words.cpp
  columns.cpp
  comment_header.cpp
  datasets.cpp
  descriptor.cpp
  draft.cpp
  fields.cpp
  formats.cpp
  frames.cpp
  gadget_binary.cpp
  gadget_hdf5.cpp
  gadget_parameters.cpp
  hdf5_table.cpp
  header_lines.cpp
  input_file.cpp
  lines.cpp
  npy.cpp
  npy_header.cpp
  npz.cpp
  open_input.cpp
  output_file.cpp
  pqr.cpp
  python_literal.cpp
  snapshot.cpp
  snapshot_files.cpp
  strings.cpp
  table_output.cpp
  temporary_copy.cpp
  text_layout.cpp
  text_table.cpp
  tipsy.cpp
  vtk.cpp
  vtk_data.cpp
  vtk_input.cpp
  vtk_xml.cpp
  zip.cpp)
target_link_libraries(halofmm_io PUBLIC halofmm_core PRIVATE ZLIB::ZLIB Boost::headers halofmm_internal)
# Small files that share their standard headers: together they compile in a fraction of the time.
set_target_properties(halofmm_io PROPERTIES UNITY_BUILD ON UNITY_BUILD_BATCH_SIZE 0)
