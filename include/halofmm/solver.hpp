#pragma once

#include <mpi.h>

#include <cstdint>
#include <functional>
#include <memory>
#include <span>
#include <type_traits>
#include <vector>

#include <halofmm/version.h>
#include <halofmm/errors.hpp>
#include <halofmm/kernel.hpp>
#include <halofmm/neighbourhood.hpp>
#include <halofmm/options.hpp>
#include <halofmm/report.hpp>
#include <halofmm/view.hpp>

namespace halofmm {

/// Where results go, one row a target. Set by name those of the kernel's outputs that are wanted.
struct outputs {
    output_view potential{};
    output_view gradient{};
    output_view acceleration{};
    output_view hessian{};  ///< xx yy zz xy xz yz
    output_view jerk{};
    output_view velocity{};
    output_view jacobian{};  ///< ∂uᵢ/∂xⱼ, row by row
    output_view stretching{};
};

/// What some kernels and outputs take besides the strengths. Set fields by name.
struct extra_inputs {
    input_view dipoles{};            ///< laplace: a moment for each source
    input_view velocities{};         ///< jerk: of the sources
    input_view target_velocities{};  ///< jerk at separate targets
    input_view target_strengths{};   ///< stretching at separate targets
};

/// The arguments of one evaluate().
struct evaluation {
    input_view strengths{};
    outputs results{};
    extra_inputs extras{};
};

/// A plan: make it once, give it positions, evaluate many times.
///
/// Construction, destruction and every non-const call are collective. Such a call succeeds on every rank or
/// throws the same halofmm::error on every rank, and the solver stays usable. MPI must be initialised, and
/// is called from the calling thread only. No view is kept after the call that took it.
class solver {
public:
    solver(MPI_Comm comm, const kernel& what, options settings = {});
    solver(solver&& other) noexcept;
    solver& operator=(solver&& other) noexcept;
    ~solver();

    /// Any particles on any rank, or none; again after each move. `widths` gives each its own ε or σ.
    void set_sources(input_view positions, input_view widths = {});

    /// Evaluates at these points from now on, in place of the sources. `widths` gives each its own ε.
    void set_targets(input_view positions, input_view widths = {});

    /// Evaluates at the sources again.
    void clear_targets();

    /// Evaluates only at the targets with these indices on this rank. Arrays keep a row for every target, and
    /// the other rows are left alone. It lasts until the targets get new positions.
    void set_active(std::span<const std::int64_t> indices);

    /// Evaluates at all targets again.
    void clear_active();

    /// Takes one strength a source and overwrites the outputs, on the caller's rank and in its order.
    /// Throws accuracy_error, after writing them, if the check still misses with the tightest settings.
    void evaluate(input_view strengths, const outputs& results, const extra_inputs& extras = {});

    /// Evaluates several sets of strengths in one call. No output may overlap the input of another set.
    void evaluate_many(std::span<const evaluation> sets);

    /// Makes now the operators that the first evaluation would make, and stores them in `options::cache`. If
    /// the kernel has a length of its own, they are those for particles that span `extent`, in a tree of
    /// `levels` levels below its root. The report then has the method, order, seconds and notices.
    void precompute(double extent = 1, int levels = 8);

    /// For each of this rank's sources, the rank that computes its field.
    [[nodiscard]] std::vector<int> owners();

    /// Moves a record for each source to that source's owner, and returns those that this rank now has.
    /// Arrays that are moved before the next set_sources stay aligned with each other.
    template <class Record>
    [[nodiscard]] std::vector<Record> move_to_owners(const std::vector<Record>& records) {
        static_assert(std::is_trivially_copyable_v<Record>, "records travel as bytes");
        std::vector<Record> owned;
        move_to_owners(records.data(), records.size(), sizeof(Record), [&](std::size_t count) {
            owned.resize(count);
            return owned.data();
        });
        return owned;
    }

    /// The same for `count` records of `bytes` each. `room` returns where to put so many.
    void move_to_owners(const void* records, std::size_t count, std::size_t bytes,
                        const std::function<void*(std::size_t count)>& room);

    /// Lists, for both, each pair of sources that is closer than the larger of their two radii. Throws
    /// input_error if the lists would not fit in memory.
    [[nodiscard]] neighbourhood neighbours(double radius);
    /// The same with a radius for each of this rank's sources.
    [[nodiscard]] neighbourhood neighbours(input_view radii);

    /// Describes the last evaluation that wrote results.
    [[nodiscard]] const report& last_report() const noexcept;

    /// For each thread of this rank, the operating system's numbers of the CPUs it may run on.
    [[nodiscard]] std::vector<std::vector<int>> thread_cpus() const;

private:
    class state;
    std::unique_ptr<state> state_;
};

}  // namespace halofmm
