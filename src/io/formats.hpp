// Tables in whichever format a file has. Every call is collective, and succeeds or fails on all ranks alike.
#pragma once

#include <mpi.h>

#include <string>

#include "src/io/columns.hpp"
#include "src/io/output_file.hpp"
#include "src/io/table.hpp"
#include "src/io/temporary_copy.hpp"

namespace halofmm::io {

/// This rank's share of the requested columns, all of them finite. The format is told by the content, and "-"
/// is standard input. Throws input_error for a faulty file.
table read_table(MPI_Comm comm, const std::string& path, const column_request& request,
                 const progress_hook& progress = {});

/// Where a table will go: .npy, HDF5 or VTK by its extension, otherwise CSV.
class table_output {
public:
    /// Throws input_error if `path` cannot be written or asks for another format.
    table_output(MPI_Comm comm, const std::string& path);

    /// Throws error unless the disk has room for this rank's `rows` of `width` columns, and the other ranks'.
    /// Call it before the work that makes them.
    void check_room(std::size_t rows, std::size_t width) const;

    /// HDF5 and VTK also hold the rows' positions: the columns x y z of `points`, or else of `share`.
    void write(const table& share, const table* points = nullptr) const;

private:
    output_file file_;
    std::string extension_;
};

}  // namespace halofmm::io
