#pragma once

#include <mpi.h>

#include <cstdint>
#include <optional>
#include <span>
#include <string>
#include <vector>

#include <halofmm/solver.hpp>

namespace halofmm::cli {

/// The solver as a run uses it: one plan throughout, and an account of all its evaluations.
class field_solver {
public:
    field_solver(MPI_Comm comm, const kernel& summed, const options& settings)
        : comm_(comm), periods_(settings.periods), plan_(comm, summed, settings) {}

    /// Until this is called, all particles have the kernel's ε or σ.
    void use_own_widths() { own_widths_ = true; }

    /// A result that misses the tolerance is counted, and does not end the run. If some particles are
    /// `active` on one rank, each rank must name its own.
    void evaluate(input_view positions, input_view widths, input_view strengths, const outputs& results,
                  std::optional<std::span<const std::int64_t>> active = {});

    /// Moves the last evaluation's particles to the ranks that computed their fields, where most will stay.
    template <class Record>
    void adopt_partition(std::vector<Record>& particles) {
        particles = plan_.move_to_owners(particles);
    }

    [[nodiscard]] MPI_Comm comm() const noexcept { return comm_; }
    /// 0 along an open axis.
    [[nodiscard]] const std::array<double, 3>& periods() const noexcept { return periods_; }
    [[nodiscard]] bool is_periodic() const noexcept { return periods_ != std::array<double, 3>{}; }

    /// The last report, with the times and interactions of all evaluations, the largest errors, and each
    /// notice once.
    [[nodiscard]] const report& account() const noexcept { return account_; }
    [[nodiscard]] std::int64_t misses() const noexcept { return misses_; }
    [[nodiscard]] const std::string& last_miss() const noexcept { return last_miss_; }

private:
    MPI_Comm comm_;
    std::array<double, 3> periods_;
    solver plan_;
    bool own_widths_ = false;
    report account_;
    std::int64_t misses_ = 0;
    std::string last_miss_;
};

}  // namespace halofmm::cli
