// A run's HDF5 snapshots, in Gadget's layout. Every call is collective.
#pragma once

#include <mpi.h>

#include <cstdint>
#include <map>
#include <optional>
#include <string>

#include "src/cli/stepping/model.hpp"
#include "src/io/table.hpp"

namespace halofmm::cli {

/// The options that fix a run's course, by name, with their values as text. Empty where one was not given.
using run_parameters = std::map<std::string, std::string>;

struct snapshot_header {
    std::int64_t step = 0;
    double time = 0;
    double box = 0;  ///< BoxSize as it was read, which is no period in open space; writing works it out anew
    run_parameters parameters{};
    std::string input_checksum{};
};

struct snapshot {
    snapshot_header header;
    io::table particles;  ///< with the model's columns, in input order
};

/// What a file says of the run that wrote it.
struct snapshot_label {
    std::string path;
    int version = 0;
    std::string command;
    run_parameters parameters;

    [[nodiscard]] bool has_checksum() const { return version >= 2; }
};

/// Writes the file in one step, then its XDMF description.
void write_snapshot(MPI_Comm comm, const std::string& path, const model& physics, const snapshot& state);

/// For ParaView, beside the snapshot at `path`.
void write_description(MPI_Comm comm, const std::string& path, const model& physics, const snapshot& state);

/// None unless `path`, which may be any input, is a snapshot of ours. Throws input_error for a later format.
std::optional<snapshot_label> read_label(MPI_Comm comm, const std::string& path);

/// Throws input_error if the file is sound, but not a snapshot that the model's command can go on from.
void refuse_foreign_snapshot(MPI_Comm comm, const std::string& path, const model& physics);

/// Throws input_error for a damaged file. Without a checksum to bear it out, the field is left out.
snapshot read_snapshot(MPI_Comm comm, const std::string& path, const model& physics);

}  // namespace halofmm::cli
