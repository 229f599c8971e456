// The caller's strengths in our units, and the way of the results back into the caller's.
//
// Like lengths, each set's strengths and traits are scaled by powers of two, so that the largest are near 1.
#pragma once

#include <halofmm/solver.hpp>

#include "mpi/solver/positions.hpp"
#include "src/reference/particle_rows.hpp"

namespace halofmm::mpi {

/// What the caller's numbers were divided by, as powers of two.
struct set_units {
    int strength = 0;
    int trait = 0;
};

/// The sets of strengths that go through the solver together. Rows are in the caller's order.
struct batch {
    physics::model model;
    std::span<const evaluation> sets;
    physics::rows strengths;
    physics::rows traits;  ///< of the targets that are evaluated
    std::vector<set_units> units;
};

/// What any rank asks of a set.
struct set_request {
    physics::quantity_set outputs;
    bool dipoles;
};

/// Cuts a call's sets into batches. One is held at a time, so memory does not grow with their number.
class batch_reader {
public:
    /// Collective. With the first read, it checks all sets and their outputs, so a bad call changes nothing.
    batch_reader(runtime& env, const kernel& spec, const positions& where, const physics::interaction& pair,
                 std::span<const evaluation> sets);

    [[nodiscard]] std::size_t batches() const { return (sets_.size() + at_once_ - 1) / at_once_; }

    /// Collective.
    [[nodiscard]] batch read(std::size_t index) const;

private:
    runtime& env_;
    const kernel& spec_;
    const positions& where_;
    physics::interaction pair_;
    std::span<const evaluation> sets_;
    std::vector<set_request> asked_;
    std::size_t at_once_;
};

/// Collective: converts the field's rows to the caller's units and arrays.
void write_results(runtime& env, const positions& where, const batch& given, const physics::rows& values);

/// This rank's sources as rows for the direct sum.
physics::rows rows_of_sources(threads::pool& pool, const positions& where, const batch& given);

/// Writes one target's row for the direct sum. This rank's sources are numbered from `first_source`.
void fill_target_row(const positions& where, const batch& given, std::size_t target,
                     std::int64_t first_source, double* row);

}  // namespace halofmm::mpi
