#include <cfenv>

#include <halofmm/solver.hpp>

#include "mpi/solver/session.hpp"
#include "src/support/serial_blas.hpp"

namespace halofmm {
namespace {

/// Kernels compute with infinities in lanes that they then discard, so a host's floating-point traps are
/// masked while we work, and its flags left as they were. Threads started meanwhile inherit the mask.
class traps_masked {
public:
    traps_masked() { std::feholdexcept(&hosts_); }
    traps_masked(const traps_masked&) = delete;
    traps_masked& operator=(const traps_masked&) = delete;
    ~traps_masked() { std::fesetenv(&hosts_); }

private:
    std::fenv_t hosts_{};
};

/// Makes the calling thread one of ours until the end of the statement that reaches the session through it.
class guest {
public:
    explicit guest(mpi::session& visited)
        : session_(visited), pin_(*visited.run.pool), hosts_store_(block_store::use(&visited.run.blocks)) {}
    guest(const guest&) = delete;
    guest& operator=(const guest&) = delete;
    ~guest() { block_store::use(hosts_store_); }

    mpi::session* operator->() const { return &session_; }

private:
    mpi::session& session_;
    traps_masked masked_;
    serial_blas one_thread_;
    threads::pool::caller_pin pin_;
    block_store* hosts_store_;
};

}  // namespace

class solver::state : public mpi::session {
public:
    using session::session;
};

solver::solver(MPI_Comm comm, const kernel& spec, options settings) {
    const traps_masked masked;
    const serial_blas one_thread;
    double seconds = 0;
    {
        const mpi::stopwatch watch(seconds);
        state_ = std::make_unique<state>(comm, spec, std::move(settings));
    }
    state_->run.precompute_seconds = seconds;
}

solver::solver(solver&& other) noexcept = default;
solver& solver::operator=(solver&& other) noexcept = default;
solver::~solver() = default;

void solver::set_sources(input_view positions, input_view widths) {
    guest { *state_ } -> set_sources(positions, widths);
}

void solver::set_targets(input_view positions, input_view widths) {
    guest { *state_ } -> set_targets(positions, widths);
}

void solver::clear_targets() {
    guest { *state_ } -> clear_targets();
}

void solver::set_active(std::span<const std::int64_t> indices) {
    guest { *state_ } -> set_active(indices);
}

void solver::clear_active() {
    guest { *state_ } -> clear_active();
}

void solver::evaluate(input_view strengths, const outputs& results, const extra_inputs& extras) {
    const evaluation one{strengths, results, extras};
    evaluate_many({&one, 1});
}

void solver::evaluate_many(std::span<const evaluation> sets) {
    guest { *state_ } -> evaluate(sets);
}

void solver::precompute(double extent, int levels) { guest(*state_)->precompute(extent, levels); }

std::vector<int> solver::owners() {
    return guest { *state_ } -> owners();
}

void solver::move_to_owners(const void* records, std::size_t count, std::size_t bytes,
                            const std::function<void*(std::size_t count)>& room) {
    guest {
        *state_
        } -> move_to_owners({static_cast<const std::byte*>(records), count * bytes}, count, bytes, room);
}

const report& solver::last_report() const noexcept { return state_->last; }

std::vector<std::vector<int>> solver::thread_cpus() const { return state_->run.pool->where().cpus; }

}  // namespace halofmm
