// What tells nbody from vortex. All else about a run is common to both.
//
// Outside a simulation, particles are a table with the model's columns(). Inside, they are records of doubles
// that begin with the same numbers.
#pragma once

#include <mpi.h>

#include <algorithm>
#include <cstring>
#include <memory>
#include <string>
#include <type_traits>
#include <vector>

#include "src/cli/stepping/block_steps.hpp"
#include "src/cli/stepping/field_solver.hpp"
#include "src/cli/tables.hpp"
#include "src/io/collective.hpp"
#include "src/io/datasets.hpp"

namespace halofmm::cli {

struct identity {
    double row;  ///< in the input, from 0
    double id;
    double type;
};

inline const io::names identity_columns{"row", "id", "type"};

inline bool holds_whole_numbers(const io::names& columns) {
    return std::ranges::count(identity_columns, columns.front()) > 0;
}

/// Particles on their way, on whichever ranks suit the solver. Between calls, their field is that of their
/// present state. Construction and all calls are collective.
class simulation {
public:
    virtual ~simulation() = default;

    virtual void advance(double dt) = 0;

    /// The model's diagnostics, the same on every rank.
    [[nodiscard]] virtual std::vector<double> diagnose() const = 0;

    /// The same for its structure, if it has columns for that.
    [[nodiscard]] virtual std::vector<double> structure() const { return {}; }

    [[nodiscard]] virtual io::table particles() const = 0;
};

/// A model's diagnostics at the three steps that tell how a run fares.
struct history {
    std::vector<double> first;  ///< the earliest on record, also before a restart
    std::vector<double> previous;
    std::vector<double> present;
};

struct verdict {
    enum level { sound, inaccurate, diverged };  ///< inaccurate: by more than 1%

    level state = sound;
    std::string change;  ///< of the watched diagnostic, from the first step to the present one
    std::string remedy;
};

struct model {
    std::string command;
    std::string kernel;
    std::vector<io::dataset_columns> state;  ///< all that a restart needs
    std::vector<io::dataset_columns> field;  ///< what follows from it
    io::names final_columns;
    io::names diagnostics;
    io::names structure{};  ///< of particles in open space
    std::string watched;    ///< the diagnostic that progress and the summary show
    verdict (*judge)(const history& steps);
    std::unique_ptr<simulation> (*start)(field_solver& solver, const io::table& particles,
                                         block_steps blocks);

    [[nodiscard]] io::names state_columns() const { return columns_in(state); }
    [[nodiscard]] io::names columns() const {
        return identity_columns + columns_in(state) + columns_in(field);
    }

private:
    static io::names columns_in(const std::vector<io::dataset_columns>& datasets) {
        io::names columns;
        for (const auto& dataset : datasets) columns = columns + dataset.columns;
        return columns;
    }
};

model nbody_model();
model vortex_model();

/// Collective.
template <class Record>
std::vector<Record> to_records(MPI_Comm comm, const io::table& particles) {
    static_assert(std::is_trivial_v<Record> && std::is_standard_layout_v<Record>);
    std::vector<Record> records;
    io::together(comm, [&] { records.resize(particles.rows()); });
    for (std::size_t i = 0; i < records.size(); ++i)
        std::memcpy(&records[i], &particles.values[i * particles.width()],
                    particles.width() * sizeof(double));
    return records;
}

/// Collective.
template <class Record>
io::table to_table(MPI_Comm comm, const std::vector<Record>& records, const io::names& columns) {
    io::table particles{columns};
    io::together(comm, [&] { particles.values.resize(records.size() * columns.size()); });
    for (std::size_t i = 0; i < records.size(); ++i)
        std::memcpy(&particles.values[i * columns.size()], &records[i], columns.size() * sizeof(double));
    return particles;
}

/// Collective: each of `sums`, added over the ranks.
inline std::vector<double> totals_of(MPI_Comm comm, std::vector<double> sums) {
    MPI_Allreduce(MPI_IN_PLACE, sums.data(), static_cast<int>(sums.size()), MPI_DOUBLE, MPI_SUM, comm);
    return sums;
}

}  // namespace halofmm::cli
