#pragma once

#include <mpi.h>

#include <memory>
#include <vector>

#include <halofmm/errors.hpp>
#include <halofmm/options.hpp>
#include <halofmm/report.hpp>
#include <halofmm/view.hpp>

namespace halofmm {

/// Where results go, one row a target. Leave out what is not wanted, and set fields by name.
struct outputs {
    output_view<1> potential{};
    output_view<3> gradient{};
};

/// A plan: make it once, give it positions, evaluate many times.
///
/// Construction, destruction and every non-const call are collective. Such a call succeeds on every rank or
/// throws the same halofmm::error on every rank, and the solver stays usable. MPI must be initialised, and
/// is called from the calling thread only. No view is kept after the call that took it.
class solver {
public:
    solver(MPI_Comm comm, laplace kernel, options settings = {});
    solver(solver&& other) noexcept;
    solver& operator=(solver&& other) noexcept;
    ~solver();

    /// Any particles on any rank, or none; again after each move.
    void set_sources(input_view<3> positions);

    /// Evaluates at these points from now on, in place of the sources.
    void set_targets(input_view<3> positions);

    /// Evaluates at the sources again.
    void clear_targets();

    /// Takes one strength a source and overwrites the outputs, on the caller's rank and in its order.
    /// Throws accuracy_error, after writing them, if the check still misses with the tightest settings.
    void evaluate(input_view<1> strengths, const outputs& results);

    /// Describes the last evaluation that wrote results.
    [[nodiscard]] const report& last_report() const noexcept;

    /// For each thread of this rank, the operating system's numbers of the CPUs it may run on.
    [[nodiscard]] std::vector<std::vector<int>> thread_cpus() const;

private:
    class state;
    std::unique_ptr<state> state_;
};

}  // namespace halofmm
