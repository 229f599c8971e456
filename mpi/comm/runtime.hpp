// What a rank computes with: the communicator, its pinned threads, the kernels of its instruction set, and
// the clocks of the phases. It knows nothing of particles or of the kernel that is summed.
#pragma once

#include <chrono>
#include <memory>
#include <string_view>

#include <halofmm/options.hpp>

#include "kernels/table.hpp"
#include "mpi/comm/communicator.hpp"
#include "src/support/buffer.hpp"

namespace halofmm::mpi {

/// Adds the wall time of its life to a number of seconds.
class stopwatch {
public:
    explicit stopwatch(double& seconds) : seconds_(seconds) {}
    stopwatch(const stopwatch&) = delete;
    stopwatch& operator=(const stopwatch&) = delete;
    ~stopwatch() {
        seconds_ += std::chrono::duration<double>(std::chrono::steady_clock::now() - start_).count();
    }

private:
    double& seconds_;
    std::chrono::steady_clock::time_point start_ = std::chrono::steady_clock::now();
};

/// Returns what `step` returns.
template <class Step>
auto time_into(double& seconds, Step&& step) {
    const stopwatch watch(seconds);
    return step();
}

enum class phase { partition, tree, halo_setup, lists, migration, upward, halo, near, orders, downward };

inline constexpr std::array<std::string_view, 10> phase_names{
    "partition", "tree", "halo_setup", "lists", "migration", "upward", "halo", "near", "orders", "downward"};

class runtime {
public:
    /// Collective. Takes the threads, the instruction set and the progress function from `settings`.
    runtime(const communicator& ranks, const options& settings);

    block_store blocks;
    const communicator& comm;
    const kernels::table& table;

private:
    int ranks_on_machine_ = 1;
    std::unique_ptr<threads::pool> pool_;
    decltype(options::progress) progress_;

public:
    threads::pool& pool = *pool_;
    std::vector<std::string> notices;  ///< for the next report; the same on every rank
    double precompute_seconds = 0;     ///< since the solver was made
    double setup_seconds = 0;          ///< since the last report, like those of the phases
    std::array<double, phase_names.size()> phase_seconds{};

    /// Collective: whether each machine has the memory if all ranks take so many more bytes.
    [[nodiscard]] bool has_memory_for(double bytes) const;

    [[nodiscard]] stopwatch time(phase which) { return stopwatch(phase_seconds[static_cast<int>(which)]); }

    /// Times a collective step.
    template <class Step>
    auto timed(phase which, Step&& step) {
        return time_into(phase_seconds[static_cast<int>(which)], step);
    }

    /// Times a step of communicator::locally().
    template <class Step>
    void locally(phase which, Step&& step) {
        const auto watch = time(which);
        comm.locally([&] {
            tell(phase_names[static_cast<int>(which)], 0);
            step();
        });
    }

    /// Runs the caller's code, so it belongs inside locally().
    void tell(std::string_view step, double fraction) const {
        if (progress_) progress_(step, fraction);
    }
};

}  // namespace halofmm::mpi
