// Snapshots of simulations: particles by type, in one file or several.
//
// A format describes one file as a snapshot_file. Finding the other files, sharing out the particles and
// choosing the columns are the same for all formats.
#pragma once

#include <mpi.h>

#include <array>
#include <cstddef>
#include <cstdint>
#include <functional>
#include <numeric>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include "src/io/collective.hpp"
#include "src/io/columns.hpp"
#include "src/io/input_file.hpp"
#include "src/io/table.hpp"

namespace halofmm::io {

enum class quantity { position, mass, velocity, softening, vortex_strength, core_size, id, type };

/// How many numbers it has for each particle.
std::size_t width_of(quantity what);

/// Fills `values` for the particles of one type from `first` on.
using quantity_reader = std::function<void(std::int64_t first, std::span<double> values)>;

quantity_reader same_for_all(double value);
quantity_reader scaled(quantity_reader read, double factor);

/// The cubic spline is Newtonian from this many softening lengths on.
constexpr double spline_support = 2.8;

/// The option that gives each type its ε, as in "--softening 0.1,0.4". Without values, just its name.
std::string softening_option(const std::vector<double>& softenings);

struct snapshot_file {
    /// Of each type in this file. They have been checked against what the file holds.
    std::vector<std::int64_t> counts;
    std::int64_t files = 1;
    /// Of all files, modulo 2³², since writers disagree on where the upper bits go. 0 if not stated.
    std::uint32_t total = 0;
    /// AREPO's, modulo 2³², which are passed over. A file without any cannot tell them from the rest in
    /// `total`.
    std::int64_t tracers = 0;
    std::optional<std::array<double, 3>> box;
    std::optional<double> time;
    stated_softenings softenings;
    /// Names of what is not read, though it might be a quantity under another name.
    names passed_over;
    /// For a type that has particles. Empty if the file lacks the quantity.
    std::function<quantity_reader(std::size_t type, quantity)> open;
    /// Where further files may hold the values: refuses the file unless those of these particles are there.
    std::function<void(std::size_t type, quantity, range particles)> check_sources;

    [[nodiscard]] std::int64_t particles() const { return std::reduce(counts.begin(), counts.end()); }
};

/// Refuses a faulty file. The result may refer to `file`.
using snapshot_format = snapshot_file (*)(const input_file& file);

/// Collective. `file` is any file of the snapshot. Each rank gets an equal share of the particles, which come
/// file by file and type by type.
table read_snapshot(MPI_Comm comm, const input_file& file, snapshot_format format,
                    const column_request& request);

}  // namespace halofmm::io
